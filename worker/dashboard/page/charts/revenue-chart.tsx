import type { VNode } from "preact";
import type { Decision, RevenueCurve } from "../../../../shared/schema/decision.js";
import { average, price } from "../base/format.js";
import { Chart, pathThrough } from "./chart.js";

type Props = {
  item: Decision["items"][number];
  points: RevenueCurve["points"];
  list: number | undefined;
  currency: string;
};

export function RevenueChart({ item, points, list, currency }: Props): VNode {
  const gap = (point: Props["points"][number]): number => Math.abs(point.price - item.price);
  const chosen = points.reduce((best, point) => (gap(point) < gap(best) ? point : best));
  const peak = points.reduce((best, point) => (point.revenue > best.revenue ? point : best));
  const ends = [points[0].price, points[points.length - 1].price];
  return (
    <Chart
      label={`Revenue curve of ${item.id}: it peaks at a price of ${price(peak.price, currency)}`}
      height={150}
      x={{
        values: [...ends, list ?? item.price],
        format: (value) => price(value, currency),
        ticks: () => ends,
      }}
      y={{ values: points.map((p) => p.revenue), format: (value) => average(value, currency) }}
    >
      {(x, y) => (
        <>
          {list !== undefined && <line class="zero dashed" x1={x(list)} x2={x(list)} y2="100%" />}
          <path class="line" d={pathThrough(points.map((p) => [x(p.price), y(p.revenue)]))} />
          <circle class="point" cx={x(item.price)} cy={y(chosen.revenue)} r="4.5" />
        </>
      )}
    </Chart>
  );
}
