import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { MarketStatus, ModelVersion } from "../../../../shared/schema/admin.js";
import type { Item } from "../../../../shared/schema/item.js";
import type { Api } from "../base/api.js";
import { percent } from "../base/format.js";
import { Card } from "../parts/layout.js";
import { describeArm, describeRollout, describeRules } from "../parts/state.js";
import { Editor } from "../settings/editor.js";
import { RolloutFields } from "../settings/rollout-fields.js";
import { RulesFields } from "../settings/rules-fields.js";

type Props = {
  api: Api;
  status: MarketStatus;
  /** Both only add choices, so the forms do not wait for them. */
  catalog?: Item[];
  models?: ModelVersion[];
  onChange: () => void;
};

export function RulesAndRollout({ catalog, models = [], ...editing }: Props): VNode {
  const { rules, rollout } = editing.status.settings;
  const groups = useMemo(
    () => [...new Set(catalog?.flatMap(({ group }) => group ?? []))],
    [catalog],
  );
  const arms = rollout?.arms.map(
    (arm) => `${percent(arm.weight)} ${arm.name} (${describeArm(arm)})`,
  );
  return (
    <div class="pair">
      <Card title="Rules">
        <p>{describeRules(rules)}</p>
        <Editor
          {...editing}
          subject="rules"
          effect="New rules apply to every price, even one that a shopper holds."
        >
          {(draft, saved) => (
            <RulesFields draft={draft} saved={saved.rules} catalogGroups={groups} />
          )}
        </Editor>
      </Card>
      <Card title="Rollout">
        <p>
          {rollout
            ? `${describeRollout(rollout)} Arms: ${arms?.join(", ")}.`
            : "This market has no rollout, so nothing measures its lift."}
        </p>
        <Editor
          {...editing}
          subject="rollout"
          effect="The rollout says which visitors get the model’s prices."
        >
          {(draft, saved) => <RolloutFields draft={draft} saved={saved.rollout} models={models} />}
        </Editor>
      </Card>
    </div>
  );
}
