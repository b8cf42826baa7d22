import type { MarketStatus } from "../../../../shared/schema/admin.js";
import type { Rules } from "../../../../shared/schema/settings.js";
import { servingModeOf } from "../../../../shared/status/market-state.js";
import { percent } from "../base/format.js";
import type { Tone } from "./layout.js";

type State = { label: string; tone: Tone; detail: string };

function describeRollout({ settings: { rollout } }: MarketStatus): string {
  if (!rollout) return "";
  const { seed, coverage, ramp } = rollout;
  const steps = ramp ? ` It ramps through ${ramp.steps.map((s) => percent(s)).join(", ")}.` : "";
  return `“${seed}” covers ${percent(coverage)} of visitors.${steps}`;
}

/** What the market's visitors are being served. */
export function describeState(status: MarketStatus): State {
  const states: Record<ReturnType<typeof servingModeOf>, State> = {
    unknown: { label: "Not set up", tone: "plain", detail: "Every visitor gets list prices." },
    off: { label: "Off", tone: "bad", detail: "Every visitor gets list prices." },
    no_model: {
      label: "No model",
      tone: "plain",
      detail: "List prices until a model is published.",
    },
    shadow: {
      label: "Shadow",
      tone: "warn",
      detail: "Visitors get list prices, and the model’s offers are only logged.",
    },
    experiment: { label: "Experiment", tone: "info", detail: describeRollout(status) },
    live: {
      label: "Live",
      tone: "good",
      detail: "Every visitor gets the model.",
    },
  };
  return states[servingModeOf(status)];
}

export function describeRules({ maxChange, minMargin, endings, groupLimits }: Rules): string {
  const rules = [
    maxChange !== undefined && `within ${percent(maxChange)} of the list price`,
    minMargin !== undefined && `a margin of at least ${percent(minMargin)}`,
    endings?.length && `ending in ${endings.join(" or ")}`,
    Object.keys(groupLimits ?? {}).length && "limits on groups",
  ].filter(Boolean);
  return rules.length > 0 ? `Rules: ${rules.join("; ")}.` : "This market has no price rules.";
}
