import type { VNode } from "preact";
import { explorationRate, testsPrices } from "../../../shared/policy/offer/explore.js";
import type { MarketStatus } from "../../../shared/schema/admin.js";
import type { Model } from "../../../shared/schema/model.js";
import type { Settings } from "../../../shared/schema/settings.js";
import type { Finding } from "../../../shared/schema/status.js";
import type { Api } from "./base/api.js";
import { percent, plural } from "./base/format.js";
import { Confirm } from "./parts/confirm.js";
import { Findings } from "./parts/findings.js";
import { Badge, Card, Empty, Folded, Notices } from "./parts/layout.js";
import { both, Loaded, useLoad } from "./parts/load.js";
import { describeState } from "./parts/state.js";
import { Coefficients } from "./sections/coefficients.js";
import { DecisionForm } from "./sections/decision-form.js";
import { Experiment } from "./sections/experiment.js";
import { Health } from "./sections/health.js";
import { Changes, Models } from "./sections/history.js";
import { Items } from "./sections/items.js";
import { RulesAndRollout } from "./sections/settings.js";
import { Sources } from "./sections/sources.js";
import { Summary } from "./sections/summary.js";
import { Tills } from "./sections/till.js";

type Props = {
  api: Api;
  status: MarketStatus;
  findings?: Finding[];
  now: number;
  onChange: () => void;
};

const NO_MODEL = (
  <Empty>
    No model yet. Publish one with <code>tjap train</code> or <code>tjap publish</code>.
  </Empty>
);
const NO_REPORT = (
  <Empty>
    No report yet. Each run of <code>tjap train</code> uploads one.
  </Empty>
);

/** Exploring lowers the lift while it lasts, which would otherwise look like a bad model. */
function explorationNotes(model: Model, { enabled, exploration }: Settings): string[] {
  const rate = explorationRate(model, exploration);
  if (!enabled || rate === 0) return [];
  const offers = testsPrices(model, exploration) ? "price tests" : "random";
  return [
    `${percent(rate)} of the model’s offers are ${offers}, to learn how shoppers respond. They earn less than its others.`,
  ];
}

export function Market({ api, status, findings, now, onChange }: Props): VNode {
  const { market, settings, live } = status;
  const state = describeState(status);
  const report = useLoad(() => api.report(market), [api]);
  const model = useLoad(async () => live && api.model(market, live.id), [live?.id]);
  const catalog = useLoad(
    async () => (status.catalogItems > 0 ? (await api.catalog(market)).items : []),
    [api, status.catalogItems],
  );
  const history = useLoad(() => api.history(market), [api]);
  const changes = useLoad(() => api.changes(market), [api]);
  const warnings = model.data?.provenance.warnings ?? [];
  const rollBack = (from: string, reason: string): Promise<void> =>
    api.rollBack(market, from, reason).then(onChange);
  const notes = (report.data?.notes ?? []).filter(
    (note) => !findings?.some(({ message }) => message === note),
  );

  return (
    <>
      <div class="spread">
        <div>
          <h1>{market}</h1>
          <p class="muted">
            <Badge tone={state.tone}>{state.label}</Badge> {state.detail}
          </p>
        </div>
        {status.configured !== false && (
          <Confirm
            action={settings.enabled ? "Switch off" : "Switch on"}
            effect={
              settings.enabled
                ? `Every visitor in ${market} will get list prices.`
                : `Visitors in ${market} will get the model’s prices, as far as its rollout allows.`
            }
            danger={settings.enabled}
            onConfirm={(reason) => api.setEnabled(market, !settings.enabled, reason).then(onChange)}
          />
        )}
      </div>
      <Findings findings={findings} />
      <Summary status={status} report={report.data} now={now} />
      <Notices tone="info" texts={model.data ? explorationNotes(model.data, settings) : []} />
      {warnings.length > 0 && (
        <Folded
          title={`${plural(warnings.length, "warning")} from the model’s fit`}
          tone="warn"
          texts={warnings}
        />
      )}
      <Card title="Experiment">
        <Loaded load={report}>
          {(data) => (data ? <Experiment report={data} rollout={settings.rollout} /> : NO_REPORT)}
        </Loaded>
        <Notices tone="info" texts={notes} />
      </Card>
      {report.data?.till && (
        <Card title="Till">
          <Tills report={report.data} />
        </Card>
      )}
      <Card title="Items">
        <Loaded load={both(model, catalog)}>
          {([data, items]) => (
            <Items
              model={data}
              catalog={items}
              sales={report.data?.items}
              capacity={settings.capacity}
              currency={settings.currency}
            />
          )}
        </Loaded>
      </Card>
      <RulesAndRollout
        api={api}
        status={status}
        catalog={catalog.data}
        models={history.data?.models}
        onChange={onChange}
      />
      <div class="pair">
        <Card title="Source weights">
          <Loaded load={model}>{(data) => (data ? <Sources model={data} /> : NO_MODEL)}</Loaded>
        </Card>
        <Card title="Data health">
          <Loaded load={report}>{(data) => (data ? <Health report={data} /> : NO_REPORT)}</Loaded>
        </Card>
      </div>
      <Card title="Coefficients against the sources">
        <Loaded load={model}>
          {(data) => (data ? <Coefficients model={data} currency={settings.currency} /> : NO_MODEL)}
        </Loaded>
      </Card>
      <Card title="Try a decision">
        <Loaded load={both(model, catalog)}>
          {([data, items]) => (
            <DecisionForm api={api} status={status} model={data} catalog={items} />
          )}
        </Loaded>
      </Card>
      <Card title="Model history">
        <Loaded load={history}>
          {(data) =>
            data.models.length > 0 ? <Models history={data} onRollBack={rollBack} /> : NO_MODEL
          }
        </Loaded>
      </Card>
      <Card title="Change record">
        <Loaded load={changes}>{(data) => <Changes changes={data.changes} />}</Loaded>
      </Card>
    </>
  );
}
