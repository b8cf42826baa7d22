import type { VNode } from "preact";
import { Alert } from "./parts/layout.js";

type Props = { refused: boolean; onToken: (token: string) => void };

export function SignIn({ refused, onToken }: Props): VNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onToken(String(new FormData(event.target as HTMLFormElement).get("token")).trim());
  }

  return (
    <main class="sign-in">
      <form class="card stack" onSubmit={submit}>
        <h1>Sign in to tjap</h1>
        <label>
          Admin token
          <input name="token" type="password" autocomplete="current-password" required />
        </label>
        <p class="muted">
          The Worker’s <code>TJAP_ADMIN_TOKEN</code>. It is kept in this tab only.
        </p>
        {refused && <Alert>The Worker did not accept that token.</Alert>}
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
