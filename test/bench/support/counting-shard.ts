// tjap's Worker, with shards that add up the rows that the runtime says they wrote.
import app, { TjapEventShard as EventShard } from "../../../dist/worker/index.js";

export { TjapRegistry, TjapReplays } from "../../../dist/worker/index.js";

/** Locally the Durable Objects share this isolate. */
let written = 0;

export class TjapEventShard extends EventShard {
  constructor(state, env) {
    super(state, env);
    const { sql } = state.storage;
    const exec = sql.exec.bind(sql);
    sql.exec = (...query) => {
      const cursor = exec(...query);
      written += cursor.rowsWritten;
      return cursor;
    };
  }
}

export default {
  fetch(request, env, context) {
    if (!request.url.endsWith("/rows")) return app.fetch(request, env, context);
    const rows = written;
    written = 0;
    return Response.json(rows);
  },
};
