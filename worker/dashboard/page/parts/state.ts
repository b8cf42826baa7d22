import type { MarketStatus } from "../../../../shared/schema/admin.js";
import type { Rules } from "../../../../shared/schema/settings.js";
import { percent } from "../base/format.js";
import type { Tone } from "./layout.js";

/** What the market's visitors are being served. */
export function stateOf({ settings, live }: MarketStatus): {
  label: string;
  tone: Tone;
  detail: string;
} {
  if (!settings.enabled) {
    return { label: "Off", tone: "bad", detail: "Every visitor gets list prices." };
  }
  if (!live) {
    return { label: "No model", tone: "plain", detail: "List prices until a model is published." };
  }
  if (settings.shadow) {
    const detail = "Visitors get list prices, and the model’s offers are only logged.";
    return { label: "Shadow", tone: "warn", detail };
  }
  if (!settings.rollout) {
    return { label: "Live", tone: "good", detail: "Every visitor gets the model." };
  }
  const { seed, coverage, ramp } = settings.rollout;
  const steps = ramp ? ` It ramps through ${ramp.steps.map((s) => percent(s)).join(", ")}.` : "";
  const detail = `“${seed}” covers ${percent(coverage)} of visitors.${steps}`;
  return { label: "Experiment", tone: "info", detail };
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
