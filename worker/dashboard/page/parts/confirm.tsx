import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../../../shared/errors.js";
import { LIMITS } from "../../../../shared/schema/limits.js";
import { Alert } from "./layout.js";

type Props = {
  action: string;
  /** The label of the button that makes the change. Left out, `action`. */
  verb?: string;
  /** What will happen, in a sentence. */
  effect: string;
  danger?: boolean;
  onConfirm: (reason: string) => Promise<void>;
  onOpen?: () => void;
  /** Further fields, which start afresh each time. */
  children?: ComponentChildren;
};

/** A button for a change that shoppers will see. It first asks why, for the change record. */
export function Confirm(props: Props): VNode {
  const { action, verb = action, effect, danger, onConfirm, onOpen, children } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const [error, setError] = useState<string | null>(null);
  const [busy, setBusy] = useState(false);
  const [openings, setOpenings] = useState(0);

  // Once the fields are there, so that the first takes the focus.
  useLayoutEffect(() => {
    dialog.current?.showModal();
  }, [openings]);

  function open(): void {
    onOpen?.();
    setError(null);
    setOpenings(openings + 1);
  }

  async function submit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    setBusy(true);
    try {
      await onConfirm(String(new FormData(form).get("reason")).trim());
      dialog.current?.close();
    } catch (cause) {
      setError(messageOf(cause));
    }
    setBusy(false);
  }

  return (
    <div>
      <button type="button" class={danger ? "danger" : ""} onClick={open}>
        {action}…
      </button>
      {openings > 0 && (
        <dialog
          key={openings}
          ref={dialog}
          class={children ? "card broad" : "card"}
          aria-label={action}
        >
          <form class="stack" onSubmit={submit}>
            <h2>{action}</h2>
            <p>{effect} A change can take a minute or more to reach every location.</p>
            {children}
            <label>
              Reason, for the change record
              <input name="reason" required pattern=".*\S.*" maxLength={LIMITS.textLength} />
            </label>
            {error && <Alert>{error}</Alert>}
            <div class="actions">
              <button type="submit" class={danger ? "primary danger" : "primary"} disabled={busy}>
                {verb}
              </button>
              <button type="button" onClick={() => dialog.current?.close()}>
                Cancel
              </button>
            </div>
          </form>
        </dialog>
      )}
    </div>
  );
}
