import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../../shared/errors.js";

type Load<Data> = { data?: Data; error?: string; busy: boolean; retry: () => void };

/** Reads again when `inputs` change. The old data stays up meanwhile; a late answer is dropped. */
export function useLoad<Data>(read: () => Promise<Data>, inputs: unknown[]): Load<Data> {
  const [state, setState] = useState<Omit<Load<Data>, "retry">>({ busy: true });
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let wanted = true;
    setState(({ data }) => ({ data, busy: true }));
    read().then(
      (data) => wanted && setState({ data, busy: false }),
      (error) => wanted && setState({ error: messageOf(error), busy: false }),
    );
    return () => {
      wanted = false;
    };
  }, [...inputs, attempt]);
  return { ...state, retry: () => setAttempt(attempt + 1) };
}

/** Two loads as one, which is ready when both are. */
export function both<A, B>(a: Load<A>, b: Load<B>): Load<[A, B]> {
  const data: [A, B] | undefined =
    a.data !== undefined && b.data !== undefined ? [a.data, b.data] : undefined;
  return { ...(a.error === undefined ? b : a), data, busy: a.busy || b.busy };
}

type Props<Data> = { load: Load<Data>; children: (data: Data) => ComponentChildren };

export function Loaded<Data>({ load, children }: Props<Data>): VNode {
  if (load.error !== undefined) {
    return (
      <div class="notice bad spread" role="alert">
        <span>{load.error}</span>
        <button type="button" onClick={load.retry}>
          Try again
        </button>
      </div>
    );
  }
  if (load.data === undefined) {
    return (
      <p class="empty" role="status">
        Loading…
      </p>
    );
  }
  return (
    <div class="stack" aria-busy={load.busy}>
      {children(load.data)}
    </div>
  );
}
