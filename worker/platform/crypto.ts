const encoder = new TextEncoder();

/** Base64url, unpadded. */
export function encodeBytes(bytes: Uint8Array): string {
  // Spreading them would take an iterator's step for each byte.
  const base64 = btoa(Reflect.apply(String.fromCharCode, null, bytes));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function decodeBytes(text: string): Uint8Array {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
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

/** A key that encrypts and authenticates, and that has nothing in common with `importKey`'s. */
export async function importSealingKey(secret: string): Promise<CryptoKey> {
  const bytes = await crypto.subtle.sign("HMAC", await importKey(secret), encoder.encode("seal"));
  return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
}

const NONCE_BYTES = 12;

/** Text that nobody without the key can read or alter, and that opens only for the same `subject`. */
export async function seal(key: CryptoKey, subject: string, bytes: Uint8Array): Promise<string> {
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const algorithm = { name: "AES-GCM", iv, additionalData: encoder.encode(subject) };
  const sealed = new Uint8Array(await crypto.subtle.encrypt(algorithm, key, bytes));
  return encodeBytes(iv) + encodeBytes(sealed);
}

/** Null for any text that `seal` did not give for this key and subject. */
export async function unseal(
  key: CryptoKey,
  subject: string,
  text: string,
): Promise<ArrayBuffer | null> {
  try {
    const bytes = decodeBytes(text);
    // Base64's last character has spare bits, so several texts would pass for one.
    if (!text.endsWith(encodeBytes(bytes.subarray(bytes.length - (bytes.length % 3))))) return null;
    const iv = bytes.subarray(0, NONCE_BYTES);
    const algorithm = { name: "AES-GCM", iv, additionalData: encoder.encode(subject) };
    return await crypto.subtle.decrypt(algorithm, key, bytes.subarray(NONCE_BYTES));
  } catch {
    return null;
  }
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
