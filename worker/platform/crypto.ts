const encoder = new TextEncoder();

/** Base64url, unpadded. */
export function encodeBytes(bytes: Uint8Array): string {
  const base64 = btoa(String.fromCharCode(...bytes));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function decodeBytes(text: string): Uint8Array {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function randomText(bytes: number): string {
  return encodeBytes(crypto.getRandomValues(new Uint8Array(bytes)));
}

/** The first 96 bits of a hash. */
function shorten(hash: ArrayBuffer): string {
  return encodeBytes(new Uint8Array(hash, 0, 12));
}

export async function digest(bytes: Uint8Array | ArrayBuffer): Promise<string> {
  return shorten(await crypto.subtle.digest("SHA-256", bytes));
}

export function importKey(secret: string): Promise<CryptoKey> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  return crypto.subtle.importKey("raw", encoder.encode(secret), algorithm, false, ["sign"]);
}

export async function keyedHash(key: CryptoKey, text: string): Promise<string> {
  return shorten(await crypto.subtle.sign("HMAC", key, encoder.encode(text)));
}

/** Takes the same time wherever the two differ, and whether or not their lengths do. */
export function equalsSecret(given: string, secret: string): boolean {
  const left = encoder.encode(given);
  const right = encoder.encode(secret);
  const sameLength = left.length === right.length;
  return crypto.subtle.timingSafeEqual(left, sameLength ? right : left) && sameLength;
}

export function byteLength(text: string): number {
  return encoder.encode(text).length;
}

export function exceedsBytes(text: string, limit: number): boolean {
  return text.length * 3 > limit && byteLength(text) > limit;
}
