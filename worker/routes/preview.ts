import { type Preview, previewSchema } from "../../shared/schema/admin.js";
import { decisionRequestSchema } from "../../shared/schema/decision.js";
import { parseDecisionRequest } from "../../shared/schema/inputs.js";
import { LIMITS } from "../../shared/schema/limits.js";
import { readJson } from "../http/body.js";
import { MARKET_PATH, marketOf, type Route } from "../http/route.js";
import type { MarketCache } from "../serving/market-cache.js";
import { withCatalog } from "../serving/offer.js";

export function previewRoute(markets: MarketCache): Route {
  return {
    name: "preview",
    method: "POST",
    path: `${MARKET_PATH}/preview`,
    summary: "Try a decision on the live model, whatever the rollout. Nothing is logged.",
    body: decisionRequestSchema,
    response: previewSchema,
    async handle(c) {
      const market = marketOf(c);
      const sent = parseDecisionRequest(await readJson(c.req.raw, LIMITS.requestBytes));
      const request = { ...sent, explain: sent.explain ?? true };
      const served = await markets.get(c, market);
      const policy = served.policy();
      const preview = withCatalog(served, (): Preview => {
        return { decision: policy.choose(request).decision, curves: policy.curves(request) };
      });
      return c.json(preview);
    },
  };
}
