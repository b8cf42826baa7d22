import type { Change, ModelVersion, RollbackRequest } from "../../shared/schema/admin.js";
import { parse } from "../../shared/schema/parse.js";
import { settingsSchema } from "../../shared/schema/settings.js";
import { HttpError } from "../http/errors.js";
import type { Ledger } from "./ledger.js";
import { describeSettingsChange, mergePatch } from "./settings-change.js";

export type SettingsEdit = Pick<Change, "by" | "blames"> & {
  /** Not yet validated, because a patch can be judged only together with what it changes. */
  body: unknown;
  mode: "replace" | "merge";
  /** The revisions that the author accepts as current. Left out, any. */
  ifMatch?: number[];
  reason?: string;
};

export type Publication = {
  version: Omit<ModelVersion, "publishedAt" | "rolledBack">;
  replaces?: string | null;
  reason?: string;
};

export function editSettings(ledger: Ledger, edit: SettingsEdit): void {
  const { body, mode, ifMatch, reason = "", by = "admin", blames } = edit;
  const { settings: before, revision } = ledger.record();
  if (ifMatch && !ifMatch.includes(revision)) {
    const message = `The settings have changed, and are now at revision ${revision}.`;
    throw new HttpError(412, "settings_changed", message);
  }
  const settings = parse(
    settingsSchema,
    mode === "merge" ? mergePatch(before, body) : body,
    "settings",
  );
  settings.rollout?.arms.forEach(({ model }, index) => {
    if (model === undefined || ledger.model(model)) return;
    const message = `Invalid settings. rollout.arms[${index}].model: this market has no model "${model}"`;
    throw new HttpError(400, "invalid_settings", message);
  });
  const summary = describeSettingsChange(before, settings);
  if (summary === "" && revision > 0) return;
  ledger.apply(
    { settings, revision: revision + 1 },
    { kind: "settings", summary: summary || "Default settings", reason, settings, by, blames },
  );
}

function expectLive(live: string | null, expected: string | null | undefined): void {
  if (expected === undefined || expected === live) return;
  const message = `The live model is ${live ?? "none"}, not ${expected ?? "none"}.`;
  throw new HttpError(409, "model_changed", message);
}

/** False when the model is live already, which is how a retry finds it. */
export function needsPublishing(ledger: Ledger, { version, replaces }: Publication): boolean {
  const live = ledger.record().model;
  if (live === version.id) return false;
  expectLive(live, replaces);
  return true;
}

export function publish(ledger: Ledger, publication: Publication): void {
  if (!needsPublishing(ledger, publication)) return;
  const { version, reason = "" } = publication;
  ledger.addModel({ ...version, publishedAt: new Date().toISOString(), rolledBack: false });
  const summary = `Published model ${version.id} (${version.method}, ${version.decisions} decisions)`;
  ledger.apply({ model: version.id }, { kind: "publish", summary, reason });
}

export function rollBack(ledger: Ledger, { from, reason = "" }: RollbackRequest): void {
  expectLive(ledger.record().model, from);
  const [live, previous] = ledger.standingModels();
  if (!previous) {
    throw new HttpError(409, "no_earlier_model", "There is no earlier model to go back to.");
  }
  ledger.markRolledBack(live);
  const summary = `Rolled back from model ${live.id} to ${previous.id}`;
  ledger.apply({ model: previous.id }, { kind: "rollback", summary, reason });
}
