import { createAdminClient } from "../../trainer/admin-client/client.js";
import { fromObservations } from "../../trainer/dataset/from-observations.js";
import { runTraining } from "../../trainer/job/run.js";
import { scratchFolder } from "./cli.js";

/** A job that sees only the named markets of a shared Worker. */
export function createJob(on, names) {
  const real = createAdminClient({ url: on.url, token: on.adminToken });
  const ours = (list) => list.filter(({ market }) => names.includes(market));
  const client = {
    ...real,
    markets: () => real.markets().then(({ now, markets }) => ({ now, markets: ours(markets) })),
    summaries: () => real.summaries().then(ours),
  };
  const stateDir = scratchFolder();
  async function train({ log = [], ...options } = {}) {
    const result = await runTraining({
      client,
      stateDir,
      readFiles: () => fromObservations(log),
      ...options,
    });
    return {
      ...result,
      ...result.markets[0],
      statuses: result.markets.map(({ status }) => status),
    };
  }
  const live = async (market = names[0]) => real.model(market, (await real.history(market)).live);
  return { client, stateDir, train, live };
}

/** A client whose every write is made, loses its answer, and is tried again. */
export function losingAnswers(client) {
  const twice = (name) => [
    name,
    (...request) => client[name](...request).then(() => client[name](...request)),
  ];
  const writes = ["patchSettings", "publish", "rollBack", "putSummary", "putReport"];
  return { ...client, ...Object.fromEntries(writes.map(twice)) };
}
