import type { z } from "zod";
import { type Removal, removalListSchema, removalStepSchema } from "../../shared/schema/admin.js";
import {
  type BackupPage,
  backupPageSchema,
  type RestoreReceipt,
  type RestoreRequest,
  restoreReceiptSchema,
} from "../../shared/schema/backup.js";
import { parse } from "../../shared/schema/parse.js";
import { type Status, statusSchema } from "../../shared/schema/status.js";
import { type AdminRequest, nullOn } from "./transport.js";

/** Gets the number of events removed so far. */
type OnProgress = (events: number) => void;

export type Operations = {
  status(): Promise<Status>;
  rebuildKv(): Promise<unknown>;
  /** Returns how many events it removed, as does `erase`. */
  deleteMarket(market: string, onProgress?: OnProgress): Promise<number>;
  erase(visitor: string, onProgress?: OnProgress): Promise<number>;
  /** All those after `seq`. Empty for a Worker that is too old to remove anything. */
  removals(after?: number): Promise<Removal[]>;
  backupPages(): AsyncGenerator<BackupPage>;
  restorePage(page: RestoreRequest): Promise<RestoreReceipt>;
};

/** The admin routes with which an operator sees, saves and undoes. */
export function createOperations(send: (request: AdminRequest) => Promise<unknown>): Operations {
  async function call<Schema extends z.ZodType>(schema: Schema, request: AdminRequest) {
    return parse(schema, await send(request), "answer from the Worker");
  }

  async function remove(requestAt: (cursor?: string) => AdminRequest, onProgress?: OnProgress) {
    let events = 0;
    for (let cursor: string | null | undefined; cursor !== null; ) {
      const step = await call(removalStepSchema, requestAt(cursor));
      events += step.events;
      cursor = step.cursor;
      onProgress?.(events);
    }
    return events;
  }

  return {
    status: () => call(statusSchema, { path: ["status"] }),
    rebuildKv: () => send({ method: "POST", path: ["kv", "rebuild"] }),
    deleteMarket: (market, onProgress) =>
      remove(
        (cursor) => ({ method: "DELETE", path: ["markets", market], query: [["cursor", cursor]] }),
        onProgress,
      ),
    // In the body, because a URL would put the visitor's id in request logs.
    erase: (visitor, onProgress) =>
      remove(
        (cursor) => ({ method: "POST", path: ["erasures"], body: { visitor, cursor } }),
        onProgress,
      ),
    async removals(after = 0) {
      const removals: Removal[] = [];
      for (let more = true; more; ) {
        const query: AdminRequest["query"] = [["after", String(removals.at(-1)?.seq ?? after)]];
        const page = await call(removalListSchema, { path: ["removals"], query }).catch(
          nullOn(404),
        );
        removals.push(...(page?.removals ?? []));
        more = page?.more ?? false;
      }
      return removals;
    },
    async *backupPages() {
      for (let cursor: string | null | undefined; cursor !== null; ) {
        const request: AdminRequest = { path: ["backup"], query: [["cursor", cursor]] };
        const page = await call(backupPageSchema, request);
        yield page;
        cursor = page.cursor;
      }
    },
    restorePage: (body) => call(restoreReceiptSchema, { method: "POST", path: ["restore"], body }),
  };
}
