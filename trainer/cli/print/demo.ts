import { meanOfEach } from "../../../shared/math/sum.js";
import type { Report } from "../../../shared/schema/report.js";
import { counted, percent, whole } from "../../../shared/text.js";
import type { Episode } from "../../demo/launch.js";
import { PRODUCTS, SHELF_SIZE } from "../../demo/shop.js";
import { VISITS_PER_LOG } from "../../demo/visitors.js";
import { RULES } from "../../demo/yardsticks.js";
import { formatLift } from "../../experiment/format-lift.js";

// Rows are printed as they come, so the widths cannot wait for the figures.
const HEADER = ["Visitors", "List prices", "   tjap", "Best possible", "Of the best"];

const euros = (amount: number): string => `€${amount.toFixed(2)}`;
const share = (part: number, all: number): string => `${((100 * part) / all).toFixed(1)}%`;

function row(cells: string[], remark: string): string {
  return [...cells.map((cell, j) => cell.padStart(HEADER[j].length)), remark].join("  ");
}

export const INTRODUCTION = `An invented coffee roaster opens a shop in Lisbon, with ${PRODUCTS.length} coffees and room to show ${SHELF_SIZE}.
It has no data from there, but logs of ${counted(VISITS_PER_LOG, "visit")} each in Berlin, Madrid, Milan and Oslo.
Half of Lisbon's visitors get list prices: the best shelf and prices for those markets' average
taste. The others get tjap's offers, within ${percent(RULES.maxChange)} of the list and ending in .49 or .99.

Expected revenue per visit, by the simulated shoppers' true tastes:

${row(HEADER, "Then the scheduled job")}`;

export function describeEpisode({ visitors, takings, training }: Episode): string {
  const { list, tjap, best } = meanOfEach(takings);
  const cells = [whole(visitors), ...[list, tjap, best].map(euros)];
  const remark =
    training.status === "published"
      ? `published a model (${training.reason})`
      : `kept the model (${training.reason})`;
  return row([...cells, share(tjap, best)], remark);
}

export function describeResult(episodes: Episode[], { experiment }: Report): string {
  const { list, tjap, best } = meanOfEach(episodes.flatMap(({ takings }) => takings));
  const against = `${share(Math.abs(tjap - list), list)} ${tjap >= list ? "more" : "less"}`;
  const lines = [
    `Overall, tjap's offers earn ${euros(tjap)} a visit: ${against} than list prices (${euros(list)}),`,
    `and ${share(tjap, best)} of the best possible under the same rules (${euros(best)}).`,
  ];
  const [control, treated] = experiment?.arms ?? [];
  if (experiment && treated.lift) {
    lines.push(
      "",
      `The A/B test sees only purchases. It measured ${euros(treated.revenuePerVisitor)} a visitor against ${euros(control.revenuePerVisitor)},`,
      `a lift of ${formatLift(treated.lift.revenue)} at ${percent(experiment.confidence)} confidence. Its verdict: ${treated.verdict}.`,
    );
  }
  return lines.join("\n");
}
