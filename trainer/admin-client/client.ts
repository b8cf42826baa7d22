import { z } from "zod";
import {
  type CatalogReceipt,
  type Change,
  catalogReceiptSchema,
  changeListSchema,
  documentReceiptSchema,
  eventPageSchema,
  type MarketList,
  type ModelHistory,
  type ModelVersion,
  marketListSchema,
  modelHistorySchema,
  modelVersionSchema,
  type PublishRequest,
  type ShardList,
  type SummaryList,
  shardListSchema,
  summaryListSchema,
} from "../../shared/schema/admin.js";
import { type AnsweredCount, answeredListSchema } from "../../shared/schema/answered.js";
import type { CatalogPatchInput } from "../../shared/schema/catalog-patch.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { type Model, parseModel } from "../../shared/schema/model.js";
import { parse } from "../../shared/schema/parse.js";
import { type Report, reportSchema } from "../../shared/schema/report.js";
import { type Settings, settingsSchema } from "../../shared/schema/settings.js";
import { createOperations, type Operations } from "./operations.js";
import { type AdminRequest, createTransport, nullOn, type TransportOptions } from "./transport.js";

/** The reader checks events one by one, so that a bad one does not hold up its page. */
const pageSchema = eventPageSchema.extend({ events: z.array(z.unknown()) });

const WHOLE_HISTORY: AdminRequest["query"] = [["limit", "10000"]];

/** With `revision`, the change is refused (412) if the settings have changed since. */
type Edit = Partial<Pick<Change, "reason" | "by" | "blames">> & { revision?: number };

export type AdminClient = Operations & {
  markets(): Promise<MarketList>;
  putSettings(market: string, settings: unknown, edit?: Edit): Promise<Settings>;
  /** By JSON Merge Patch: objects are merged, and null restores a default. */
  patchSettings(market: string, patch: object, edit?: Edit): Promise<Settings>;
  catalog(market: string): Promise<unknown>;
  putCatalog(
    market: string,
    catalog: unknown,
    edit?: Pick<Edit, "reason">,
  ): Promise<CatalogReceipt>;
  patchCatalog(
    market: string,
    patch: CatalogPatchInput,
    edit?: Pick<Edit, "reason">,
  ): Promise<CatalogReceipt>;
  publish(model: Model, options?: Omit<PublishRequest, "model">): Promise<ModelVersion>;
  history(market: string): Promise<ModelHistory>;
  model(market: string, id: string): Promise<Model>;
  /** Takes the model `from` out of service. False if it was neither live nor rolled back. */
  rollBack(market: string, request: { from: string; reason?: string }): Promise<boolean>;
  changes(market: string): Promise<Change[]>;
  report(market: string): Promise<Report>;
  putReport(report: Report): Promise<unknown>;
  summaries(): Promise<SummaryList["summaries"]>;
  summary(market: string): Promise<unknown>;
  /** Returns its version, or null if the stored one is no longer `replaces` ("" for none). */
  putSummary(market: string, summary: object, replaces: string): Promise<string | null>;
  /** By market and hour, from `since` on. Empty for a Worker that is too old to count. */
  answered(since?: number): Promise<AnsweredCount[]>;
  shards(): Promise<ShardList>;
  events(
    shard: string,
    query: { after: number; markets?: string[] },
  ): Promise<z.output<typeof pageSchema>>;
};

/** The Worker's admin routes. Every call is safe to repeat, and is retried when it may succeed. */
export function createAdminClient(options: TransportOptions): AdminClient {
  const send = createTransport(options);

  async function call<Schema extends z.ZodType>(
    schema: Schema,
    request: AdminRequest,
    { revision, reason, by, blames }: Edit = {},
  ): Promise<z.output<Schema>> {
    const headers = { ...request.headers };
    if (revision !== undefined) headers["if-match"] = `"${revision}"`;
    const query: AdminRequest["query"] = [
      ...(request.query ?? []),
      ...Object.entries({ reason, by, blames }),
    ];
    return parse(schema, await send({ ...request, headers, query }), "answer from the Worker");
  }

  const at = (market: string, ...rest: string[]): string[] => ["markets", market, ...rest];
  const history = (market: string): Promise<ModelHistory> =>
    call(modelHistorySchema, { path: at(market, "models"), query: WHOLE_HISTORY });

  return {
    ...createOperations(send),
    markets: () => call(marketListSchema, { path: ["markets"] }),
    putSettings: (market, body, edit) =>
      call(settingsSchema, { method: "PUT", path: at(market), body }, edit),
    patchSettings: (market, body, edit) =>
      call(settingsSchema, { method: "PATCH", path: at(market), body }, edit),
    catalog: (market) => send({ path: at(market, "catalog") }),
    putCatalog: (market, body, edit) =>
      call(catalogReceiptSchema, { method: "PUT", path: at(market, "catalog"), body }, edit),
    patchCatalog: (market, body, edit) =>
      call(catalogReceiptSchema, { method: "PATCH", path: at(market, "catalog"), body }, edit),
    publish(model, fields) {
      const body = { model, ...fields };
      return call(modelVersionSchema, { method: "POST", path: at(model.market, "models"), body });
    },
    history,
    model: async (market, id) => parseModel(await send({ path: at(market, "models", id) })),
    async rollBack(market, body) {
      // A retry of a rollback whose answer was lost is refused, so the history has the last word.
      await send({ method: "POST", path: at(market, "rollback"), body }).catch(nullOn(409));
      const { models } = await history(market);
      return models.some(({ id, rolledBack }) => id === body.from && rolledBack);
    },
    async changes(market) {
      const request = { path: at(market, "changes"), query: WHOLE_HISTORY };
      return (await call(changeListSchema, request)).changes;
    },
    report: (market) => call(reportSchema, { path: at(market, "report") }),
    putReport: (body) => send({ method: "PUT", path: at(body.market, "report"), body }),
    summaries: async () => (await call(summaryListSchema, { path: ["summaries"] })).summaries,
    summary: (market) => send({ path: at(market, "summary") }),
    putSummary(market, body, replaces) {
      const query: AdminRequest["query"] = [["replaces", replaces]];
      const request = { method: "PUT", path: at(market, "summary"), query, body };
      return call(documentReceiptSchema, request).then(({ version }) => version, nullOn(409));
    },
    async answered(since = 0) {
      const request: AdminRequest = { path: ["answered"], query: [["since", String(since)]] };
      return (await call(answeredListSchema, request).catch(nullOn(404)))?.counts ?? [];
    },
    shards: () => call(shardListSchema, { path: ["shards"] }),
    events(shard, { after, markets = [] }) {
      const query: AdminRequest["query"] = [
        ["after", String(after)],
        ["limit", String(LIMITS.pageEvents)],
      ];
      for (const market of markets) query.push(["market", market]);
      return call(pageSchema, { path: ["shards", shard, "events"], query });
    },
  };
}
