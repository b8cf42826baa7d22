import { type DataOptions, type MixedColumn, settleFeatures } from "./feature-kinds.js";
import { joinColumns, joinNumbers } from "./join.js";
import { joinLabels } from "./labels.js";
import { byteOrder, type MarketData } from "./market-data.js";
import { withoutRepeats } from "./repeats.js";
import { inTimeOrder } from "./select.js";

function featureNames(parts: MarketData[]): string[] {
  return [...new Set(parts.flatMap(({ features }) => [...features.keys()]))];
}

function join(parts: MarketData[]): MarketData {
  if (parts.length === 1) return parts[0];
  const ids = parts.flatMap((part) => part.ids);
  const starts = new Int32Array(ids.length + 1);
  let t = 0;
  for (const part of parts) {
    const offset = starts[t];
    for (const end of part.starts.subarray(1)) starts[++t] = offset + end;
  }
  return {
    market: parts[0].market,
    ids,
    starts,
    chosen: new Int32Array(joinNumbers(parts.map((part) => part.chosen))),
    times: joinNumbers(parts.map((part) => part.times)),
    visitors: joinLabels(parts.map((part) => part.visitors)),
    items: joinLabels(parts.map((part) => part.items)),
    prices: joinNumbers(parts.map((part) => part.prices)),
    features: new Map(
      featureNames(parts).map((name) => [
        name,
        joinColumns(parts.map(({ features, prices }) => features.get(name) ?? prices.length)),
      ]),
    ),
  };
}

function unsettled(part: MarketData): { data: MarketData; columns: Map<string, MixedColumn> } {
  const columns = new Map<string, MixedColumn>();
  for (const [name, column] of part.features) {
    const cells = column.kind === "number" ? { numbers: column.values } : { labels: column };
    columns.set(name, { owner: part, ...cells });
  }
  return { data: { ...part, features: new Map() }, columns };
}

/** One entry per market, in byte order, with each decision once. The parts are not changed. */
export function mergeMarkets(parts: MarketData[], options: DataOptions = {}): MarketData[] {
  const settled = settleFeatures(parts.map(unsettled), featureNames(parts), options);
  return [...new Set(parts.map(({ market }) => market))].sort(byteOrder).map((market) => {
    const joined = join(settled.filter((part) => part.market === market));
    return inTimeOrder(withoutRepeats(joined, options));
  });
}
