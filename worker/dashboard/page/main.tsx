import "./base/no-eval.js";
import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { readAddress, storedToken, storeToken } from "./base/address.js";
import { Shell } from "./shell.js";
import { SignIn } from "./sign-in.js";

function App(): VNode {
  const [address, setAddress] = useState(readAddress);
  const [token, setToken] = useState(address.token ?? storedToken());
  const [refused, setRefused] = useState(false);

  useEffect(() => storeToken(token), [token]);
  useEffect(() => {
    addEventListener("hashchange", () => {
      const next = readAddress();
      setAddress(next);
      if (next.token) setToken(next.token);
    });
  }, []);

  function signOut(wasRefused: boolean): void {
    setRefused(wasRefused);
    setToken(null);
  }

  if (!token) return <SignIn refused={refused} onToken={setToken} />;
  return <Shell key={token} token={token} market={address.market} onSignOut={signOut} />;
}

render(<App />, document.getElementById("app") as HTMLElement);
