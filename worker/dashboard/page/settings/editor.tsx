import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { MarketStatus } from "../../../../shared/schema/admin.js";
import type { Settings } from "../../../../shared/schema/settings.js";
import { type Api, ApiError } from "../base/api.js";
import { Confirm } from "../parts/confirm.js";
import {
  addEdit,
  applyEdits,
  type Draft,
  type Edit,
  isSame,
  issuesOf,
  rebase,
  startsWith,
  valueAt,
} from "./draft.js";

type Props = {
  api: Api;
  status: MarketStatus;
  /** What is edited, such as "rules". */
  subject: string;
  effect: string;
  onChange: () => void;
  children: (draft: Draft, saved: Settings) => VNode;
};

type State = { base: MarketStatus; edits: Edit[]; showsIssues: boolean };

/** A form over some of the settings. It saves only onto the revision that it showed. */
export function Editor({ api, status, subject, effect, onChange, children }: Props): VNode {
  const blank: State = { base: status, edits: [], showsIssues: false };
  const [{ base, edits, showsIssues }, setState] = useState(blank);
  const settings = applyEdits(base.settings, edits);
  const issues = showsIssues ? issuesOf(settings) : [];
  const draft: Draft = {
    get: (path) => valueAt(settings, path),
    set: (path, value) => setState((s) => ({ ...s, edits: addEdit(s.edits, { path, value }) })),
    issueAt: (path, deep) =>
      issues.find((at) => startsWith(at.path, path) && (deep || at.path.length === path.length)),
  };

  /** Moves the form onto the settings as they are now, and says what happened. */
  async function catchUp(): Promise<string> {
    const [{ markets }, { changes }] = await Promise.all([api.markets(), api.changes(base.market)]);
    const now = markets.find(({ market }) => market === base.market);
    if (!now) return "Nothing was saved: this market has been deleted.";
    const kept = rebase(edits, base.settings, now.settings);
    setState({ base: now, edits: kept, showsIssues });
    onChange();
    const theirs = changes
      .filter(({ kind }) => kind === "settings")
      .slice(0, now.revision - base.revision)
      .map(({ summary }) => summary);
    const yours = kept.length < edits.length ? ", except where they met that change" : "";
    return `Nothing was saved, because the settings changed meanwhile (${theirs.join("; ")}). The form now has the new settings with your edits${yours}. Check it, and save again.`;
  }

  function check(): void {
    setState((state) => ({ ...state, showsIssues: true }));
    if (issuesOf(settings).length > 0)
      throw new Error("Nothing was saved. Correct what is marked.");
    if (isSame(settings, base.settings)) throw new Error("Nothing has been changed.");
  }

  async function save(reason: string): Promise<void> {
    check();
    try {
      await api.putSettings(base, settings, reason);
    } catch (error) {
      throw error instanceof ApiError && error.status === 412 ? new Error(await catchUp()) : error;
    }
    onChange();
  }

  return (
    <Confirm
      action={`Edit ${subject}`}
      verb="Save"
      effect={effect}
      onOpen={() => setState(blank)}
      onConfirm={save}
    >
      {children(draft, base.settings)}
    </Confirm>
  );
}
