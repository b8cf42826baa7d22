import { counted, quoteAll } from "../../../shared/text.js";
import { decisionsOf, type Evidence } from "../problem/problem.js";
import { type DataIssue, FEW_DECISIONS } from "./data-issue.js";

const ONE_SIDED = [
  {
    code: "only_purchases",
    fits: (market: Evidence): boolean => market.purchases === market.decisions,
    finding: "no visit without a purchase",
    reason:
      "nobody takes the outside option, so raising every price seems to lose no sales, and the fit would raise them without end",
    remedy: "Add the no-purchase visits: decisions whose rows all have chosen = 0.",
  },
  {
    code: "no_purchases",
    fits: (market: Evidence): boolean => market.purchases === 0,
    finding: "no purchase at all",
    reason: "nothing shows what shoppers want or what they will pay",
    remedy: "Check that purchases reach the log, as chosen = 1.",
  },
] as const;

/** The level of prices is learned from who buys and who leaves, so a log needs both. */
export function checkOutcomes(markets: Evidence[]): DataIssue[] {
  return ONE_SIDED.flatMap(({ code, fits, finding, reason, remedy }): DataIssue[] => {
    if (markets.every(fits)) {
      const size = counted(decisionsOf(markets), "decision");
      const message = `The log has ${finding} in ${size}. Prices cannot be learned from it: ${reason}. ${remedy}`;
      return [{ code, message, grave: true }];
    }
    const oneSided = markets.filter((market) => fits(market) && market.decisions >= FEW_DECISIONS);
    if (oneSided.length === 0) return [];
    const names = quoteAll(oneSided.map(({ market }) => market));
    const message = `There is ${finding} in ${names}, so only the other markets show at what prices shoppers leave. ${remedy}`;
    return [{ code, message }];
  });
}
