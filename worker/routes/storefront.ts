import { z } from "zod";
import {
  decisionRequestSchema,
  decisionResponseSchema,
  outcomeRequestSchema,
} from "../../shared/schema/decision.js";
import { outcomeReceiptSchema } from "../../shared/schema/events.js";
import { parseDecisionRequest } from "../../shared/schema/inputs.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { parse } from "../../shared/schema/parse.js";
import { createEventLog } from "../events/event-log.js";
import { parseJson, readText } from "../http/body.js";
import { marketOf, type Route, sendJson } from "../http/route.js";
import type { MarketCache } from "../serving/market-cache.js";
import { makeOffer } from "../serving/offer.js";

const RETRY_HEADER = "Idempotency-Key";
const retrySchema = z.object({ [RETRY_HEADER]: z.string().min(1).max(255) });

export function storefrontRoutes(markets: MarketCache): Route[] {
  const log = createEventLog();
  return [
    {
      name: "decide",
      method: "POST",
      path: "/v1/markets/:market/decisions",
      summary: "Choose the items to show a visitor, and their prices.",
      headers: retrySchema,
      body: decisionRequestSchema,
      response: decisionResponseSchema,
      async handle(c) {
        const market = marketOf(c);
        const key = c.req.header(RETRY_HEADER);
        if (key !== undefined) parse(retrySchema, { [RETRY_HEADER]: key }, "header");
        const body = await readText(c.req.raw, LIMITS.requestBytes);
        const request = parseDecisionRequest(parseJson(body));
        const served = await markets.get(c, market);
        const answer = await log.addDecision(c, {
          market,
          visitor: request.visitor,
          context: request.context,
          offer: makeOffer(served, request),
          awaitLogging: served.record.settings.awaitLogging,
          retry: key === undefined ? undefined : { key, body },
        });
        return sendJson(c, answer);
      },
    },
    {
      name: "reportOutcome",
      method: "POST",
      path: "/v1/outcomes",
      summary: "Report what a visitor bought. A 2xx answer means that it is stored.",
      body: outcomeRequestSchema,
      response: outcomeReceiptSchema,
      async handle(c) {
        const body = parseJson(await readText(c.req.raw, LIMITS.outcomeBytes));
        const outcome = parse(outcomeRequestSchema, body, "outcome");
        return c.json(await log.addOutcome(c, outcome));
      },
    },
  ];
}
