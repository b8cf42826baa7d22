import { taxRateOf } from "../../shared/policy/rules/tax.js";
import { LIMITS } from "../../shared/schema/limits.js";
import {
  type OrderEvent,
  type OrderRequest,
  orderReceiptSchema,
  orderRequestSchema,
  refundRequestSchema,
  type SoldLine,
} from "../../shared/schema/orders.js";
import { parse } from "../../shared/schema/parse.js";
import type { KeyringLoader } from "../events/keyring.js";
import { logOnce } from "../events/order-log.js";
import { parseJson, readText } from "../http/body.js";
import { unavailable } from "../http/errors.js";
import { marketOf, type Route, type RouteContext } from "../http/route.js";
import { keyedHash } from "../platform/crypto.js";
import { openHold } from "../serving/hold.js";
import type { ServedMarket } from "../serving/load-market.js";
import type { MarketCache } from "../serving/market-cache.js";
import { isCatalogUnread, marketWarnings } from "../serving/offer.js";

/** A refund needs the market only to warn of a misspelt one. */
const WARNING_WAIT_MS = 1000;

const INVALID_HOLD = {
  code: "invalid_hold",
  message: "This hold was not given out for this market, so the order goes by its visitor alone.",
};

async function readBody(c: RouteContext): Promise<unknown> {
  return parseJson(await readText(c.req.raw, LIMITS.orderBytes));
}

/** Adds each line's cost and tax as they are now, since the catalogue will change. */
function withCostAndTax(lines: OrderRequest["lines"], served: ServedMarket): SoldLine[] {
  // Stored without them, the order would overstate profit for good. The shop sends it again.
  if (isCatalogUnread(served)) throw unavailable("The catalogue");
  return lines.map((line) => {
    const item = served.catalog?.content.find(line.item);
    return {
      ...line,
      cost: line.cost ?? item?.cost,
      taxRate: (line.taxRate ?? taxRateOf(item ?? {}, served.record.settings)) || undefined,
      inCatalog: item || line.taxRate !== undefined ? undefined : false,
    };
  });
}

export function orderRoutes(markets: MarketCache, keys: KeyringLoader): Route[] {
  return [
    {
      name: "reportOrder",
      method: "POST",
      path: "/v1/markets/:market/orders",
      summary: "Report an order. A 2xx answer means that it is stored. A repeat changes nothing.",
      body: orderRequestSchema,
      response: orderReceiptSchema,
      async handle(c) {
        const market = marketOf(c);
        const order = parse(orderRequestSchema, await readBody(c), "order");
        const [served, keyring] = await Promise.all([markets.get(c, market), keys.get(c)]);
        if (!keyring) throw unavailable("Storage");
        const sent = await keyedHash(keyring.visitor, order.visitor);
        // An order may be reported late, so an expired hold still says whose it is.
        const hold = await openHold(keyring, market, order.hold);
        const event: OrderEvent = {
          type: "order",
          id: order.id,
          market,
          time: Date.now(),
          visitor: hold?.visitor ?? sent,
          alias: hold && hold.visitor !== sent ? sent : undefined,
          hold: hold ? { experiment: hold.experiment, arm: hold.arm } : undefined,
          lines: withCostAndTax(order.lines, served),
        };
        const warnings = [
          ...marketWarnings(served),
          ...(order.hold && !hold ? [INVALID_HOLD] : []),
        ];
        return c.json(await logOnce(c.env, event, warnings));
      },
    },
    {
      name: "reportRefund",
      method: "POST",
      path: "/v1/markets/:market/refunds",
      summary: "Report units of an order that were refunded. It is stored once, as an order is.",
      body: refundRequestSchema,
      response: orderReceiptSchema,
      async handle(c) {
        const market = marketOf(c);
        const { id, order, lines } = parse(refundRequestSchema, await readBody(c), "refund");
        const warnings = marketWarnings(await markets.get(c, market, Date.now() + WARNING_WAIT_MS));
        const event = { type: "refund", id, market, time: Date.now(), order, lines } as const;
        return c.json(await logOnce(c.env, event, warnings));
      },
    },
  ];
}
