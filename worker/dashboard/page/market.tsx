import type { VNode } from "preact";
import type { MarketStatus } from "../../../shared/schema/admin.js";
import type { Api } from "./base/api.js";
import { Confirm } from "./parts/confirm.js";
import { Badge, Card, Empty, Notices } from "./parts/layout.js";
import { Loaded, useLoad } from "./parts/load.js";
import { stateOf } from "./parts/state.js";
import { Coefficients } from "./sections/coefficients.js";
import { DecisionForm } from "./sections/decision-form.js";
import { Experiment } from "./sections/experiment.js";
import { Health } from "./sections/health.js";
import { Changes, Models } from "./sections/history.js";
import { Sources } from "./sections/sources.js";
import { Summary } from "./sections/summary.js";

type Props = { api: Api; status: MarketStatus; now: number; onChange: () => void };

/** The job uploads a report at least every six hours while it runs, and some run it daily. */
const STALE_MS = 25 * 3_600_000;
const STALE = "The report is over a day old. Check that the scheduled job is still running.";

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

export function Market({ api, status, now, onChange }: Props): VNode {
  const { market, settings, live } = status;
  const state = stateOf(status);
  const report = useLoad(() => api.report(market), [api]);
  const model = useLoad(async () => live && api.model(market, live.id), [live?.id]);
  const history = useLoad(() => api.history(market), [api]);
  const changes = useLoad(() => api.changes(market), [api]);

  return (
    <>
      <div class="spread">
        <div>
          <h1>{market}</h1>
          <p class="muted">
            <Badge tone={state.tone}>{state.label}</Badge> {state.detail}
          </p>
        </div>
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
      </div>
      <Summary status={status} report={report.data} now={now} />
      {report.data && now - Date.parse(report.data.generatedAt) > STALE_MS && (
        <Notices tone="warn" texts={[STALE]} />
      )}
      <Notices tone="info" texts={report.data?.notes ?? []} />
      <Notices tone="warn" texts={model.data?.provenance.warnings ?? []} />
      <Card title="Experiment">
        <Loaded load={report}>
          {(data) => (data ? <Experiment report={data} rollout={settings.rollout} /> : NO_REPORT)}
        </Loaded>
      </Card>
      <div class="pair">
        <Card title="Source weights">
          <Loaded load={model}>{(data) => (data ? <Sources model={data} /> : NO_MODEL)}</Loaded>
        </Card>
        <Card title="Data health">
          <Loaded load={report}>
            {(data) => (data ? <Health health={data.health} /> : NO_REPORT)}
          </Loaded>
        </Card>
      </div>
      <Card title="Coefficients against the sources">
        <Loaded load={model}>
          {(data) => (data ? <Coefficients model={data} currency={settings.currency} /> : NO_MODEL)}
        </Loaded>
      </Card>
      <Card title="Try a decision">
        <Loaded load={model}>
          {(data) => <DecisionForm api={api} status={status} model={data} />}
        </Loaded>
      </Card>
      <Card title="Model history">
        <Loaded load={history}>
          {(data) =>
            data.models.length > 0 ? (
              <Models
                history={data}
                onRollBack={(from, reason) => api.rollBack(market, from, reason).then(onChange)}
              />
            ) : (
              NO_MODEL
            )
          }
        </Loaded>
      </Card>
      <Card title="Change record">
        <Loaded load={changes}>{(data) => <Changes changes={data.changes} />}</Loaded>
      </Card>
    </>
  );
}
