import { blocksOf } from "../../../shared/model/parameters.js";
import { counted, quoteAll, whole } from "../../../shared/text.js";
import { byteOrder } from "../../dataset/market-data.js";
import { type Estimate, logsOf, marketsOf, type Problem } from "../problem/problem.js";
import type { DataIssue } from "./data-issue.js";

/** Names the items whose fitted sensitivity x·γ is not positive on some of their rows. */
export function checkRisingDemand(problem: Problem, { nu }: Estimate): DataIssue[] {
  const { target, options } = problem;
  const logs = target.log && options.method !== "mle" ? [target.log] : logsOf(marketsOf(problem));
  const { gamma } = blocksOf(nu);
  const counts = new Map<string, number>();
  let [rising, rows] = [0, 0];
  for (const { data, design } of logs) {
    const { d, x } = design;
    const { codes, levels } = data.items;
    rows += codes.length;
    for (let row = 0; row < codes.length; row++) {
      let sensitivity = 0;
      for (let j = 0; j < d; j++) sensitivity += x[row * d + j] * gamma[j];
      if (sensitivity > 0) continue;
      rising++;
      counts.set(levels[codes[row]], (counts.get(levels[codes[row]]) ?? 0) + 1);
    }
  }
  if (rising === 0) return [];
  const items = [...counts].sort((a, b) => b[1] - a[1] || byteOrder(a[0], b[0]));
  const message = `Demand seems to rise with price for ${quoteAll(items.map(([id]) => id))}, on ${whole(rising)} of ${counted(rows, "row")}. That is usually noise, or prices that were raised when demand was high. The policy keeps such prices bounded, at the list price where there is one.`;
  return [{ code: "rising_demand", message }];
}
