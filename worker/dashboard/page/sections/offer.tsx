import type { VNode } from "preact";
import type { Preview } from "../../../../shared/schema/admin.js";
import { average, percent, price, signedPercent } from "../base/format.js";
import { RevenueChart } from "../charts/revenue-chart.js";
import { Badge, Notices } from "../parts/layout.js";

const REASONS = {
  model: "The model’s offer",
  explore: "A price test or a random offer inside the rules, made to learn",
  list: "List prices",
  no_model: "List prices, because there is no model",
};

/** Why a price is where it is, by the rule that bound it. */
const RULES: Record<string, string> = {
  minPrice: "At its minPrice",
  maxPrice: "At its maxPrice",
  fixed: "Fixed price",
  maxChange: "Held by maxChange",
  maxIncrease: "Held by maxIncrease",
  minMargin: "Held by minMargin",
  endings: "Best allowed ending",
  evidence: "At the edge of the data",
  sensitivity: "Capped: demand rises with price",
};

function againstList(offered: number, list: number | undefined, currency: string): string {
  if (!list) return "";
  if (offered === list) return "At list price";
  return `${signedPercent(offered / list - 1)} on ${price(list, currency)}`;
}

type Props = { preview: Preview; listPrices: Map<string, number | undefined>; currency: string };

export function Offer({ preview: { decision, curves }, listPrices, currency }: Props): VNode {
  const { expectedRevenue, expectedProfit, excluded = [], warnings = [] } = decision;
  return (
    <>
      <p role="status">
        <strong>{REASONS[decision.reason]}.</strong>
        {expectedRevenue !== null &&
          ` Expected per visit: ${average(expectedRevenue, currency)} of revenue`}
        {expectedProfit !== undefined && ` and ${average(expectedProfit, currency)} of profit`}
        {expectedRevenue !== null && ". "}
        {decision.personalized && <Badge tone="warn">Personalised</Badge>}
      </p>
      <Notices
        tone="warn"
        texts={[
          ...excluded.map(({ id, reason }) => `${id} was left out: ${reason}`),
          ...warnings.map((warning) => warning.message),
        ]}
      />
      <div class="offers">
        {decision.items.map((item) => {
          const list = listPrices.get(item.id);
          const points = curves.find((curve) => curve.id === item.id)?.points ?? [];
          const rule = item.explanation?.rule;
          return (
            <article key={item.id}>
              <div class="spread">
                <h3>{item.id}</h3>
                <strong>{price(item.price, currency)}</strong>
              </div>
              <p class="muted">{againstList(item.price, list, currency)}</p>
              {item.probability !== null && <p class="muted">{percent(item.probability)} buy it</p>}
              {points.length > 1 && (
                <RevenueChart item={item} points={points} list={list} currency={currency} />
              )}
              {item.explanation && (
                <Badge tone={rule ? "info" : "plain"}>
                  {rule ? (RULES[rule] ?? rule) : "No rule bound this price"}
                </Badge>
              )}
            </article>
          );
        })}
      </div>
      {curves.length > 0 && (
        <p class="muted">
          Each curve is the whole offer’s expected revenue as that one price moves over what the
          rules allow. The dot is the chosen price and the dashed line the list price. The dot can
          sit off the peak, because the model leans towards what it is unsure of
          {expectedProfit !== undefined && " and aims at profit, not revenue"}.
        </p>
      )}
    </>
  );
}
