const TOKEN_KEY = "tjap-token";

export function linkTo(market: string | null): string {
  return market === null ? "#" : `#market=${encodeURIComponent(market)}`;
}

/** Reads `#market=…&token=…`, and takes the token out so that a copied address does not hold it. */
export function readAddress(): { market: string | null; token: string | null } {
  // A "+" is part of a base64 token, not a space.
  const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  const address = { market: fields.get("market"), token: fields.get("token") };
  if (address.token !== null) history.replaceState(null, "", linkTo(address.market));
  return address;
}

// A browser that blocks storage throws here. The token then lasts until the page is reloaded.
export function storedToken(): string | null {
  try {
    return sessionStorage.getItem(TOKEN_KEY);
  } catch {
    return null;
  }
}

export function storeToken(token: string | null): void {
  try {
    if (token) sessionStorage.setItem(TOKEN_KEY, token);
    else sessionStorage.removeItem(TOKEN_KEY);
  } catch {}
}
