import type { Comparison, LogLosses } from "../../evaluate/comparison.js";
import { formatTable } from "./terminal.js";

export function formatComparison({ methods, sizes, markets }: Comparison): string {
  const [method, ...rivals] = methods;
  const gapOf = (losses: LogLosses): number =>
    (losses[method] as number) - Math.min(...rivals.map((rival) => losses[rival] as number));
  const signed = (gap: number): string => `${gap < 0 ? "" : "+"}${gap.toFixed(4)}`;
  const rows = sizes.map(({ size, markets: count, logLoss }) => {
    const worst = markets
      .filter((row) => row.size === size)
      .reduce((a, b) => (gapOf(b.logLoss) > gapOf(a.logLoss) ? b : a));
    return [
      ...[size, count].map(String),
      ...methods.map((name) => (logLoss[name] as number).toFixed(4)),
      signed(gapOf(logLoss)),
      `${worst.market} ${signed(gapOf(worst.logLoss))}`,
    ];
  });
  return `Held-out log loss with each market as the target. Lower is better.

${formatTable(["Own decisions", "Markets", ...methods, "Gap", "Largest gap"], rows, 0)}

Gap is ${method} minus the best of the others: below 0, ${method} predicts best.`;
}
