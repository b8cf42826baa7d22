import { setTimeout as sleep } from "node:timers/promises";
import pRetry from "p-retry";
import { z } from "zod";
import { InputError, messageOf } from "../../shared/errors.js";
import { jsonIn } from "../../shared/text.js";

export type TransportOptions = {
  url: string;
  token: string;
  /** Further attempts after a 429, a 5xx, a timeout or a lost connection. */
  retries?: number;
  /** The first wait between attempts. Each later one is twice as long. */
  backoffMs?: number;
  timeoutMs?: number;
};

export type AdminRequest = {
  method?: string;
  /** Below /v1/admin. Each segment is percent-encoded here. */
  path: string[];
  /** A list repeats its name, and undefined is left out. */
  query?: Record<string, string | number | string[] | undefined>;
  headers?: Record<string, string>;
  /** Bytes go as they are, anything else as JSON. */
  body?: unknown;
};

/** `status` is 0 when no answer came. */
class AdminError extends Error {
  override readonly name = "AdminError";

  constructor(
    message: string,
    readonly status: number,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof AdminError && error.status === status;
}

/** For `.catch`: turns the given status into null and lets every other failure through. */
export function nullOn(status: number): (error: unknown) => null {
  return (error) => {
    if (hasStatus(error, status)) return null;
    throw error;
  };
}

const LONGEST_RETRY_AFTER_MS = 60_000;
const errorBodySchema = z.object({ error: z.object({ message: z.string() }) });

function isTransient(error: unknown): error is AdminError {
  return (
    error instanceof AdminError && ([0, 408, 429].includes(error.status) || error.status >= 500)
  );
}

/** The header holds seconds or a date. */
function retryAfterMs(response: Response): number {
  const header = response.headers.get("retry-after") ?? "";
  const wait = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait > 0 ? Math.min(wait, LONGEST_RETRY_AFTER_MS) : 0;
}

function baseOf(url: string): string {
  const base = URL.canParse(url) ? new URL(url) : null;
  if (!base || !/^https?:$/.test(base.protocol)) {
    throw new InputError("invalid_url", `"${url}" is not a URL such as https://tjap.example.com.`);
  }
  return base.origin + base.pathname.replace(/\/+$/, "");
}

/** Sends requests to the admin routes, with timeouts and back-off, and returns their JSON. */
export function createTransport(
  options: TransportOptions,
): (request: AdminRequest) => Promise<unknown> {
  const { token, retries = 5, backoffMs = 250, timeoutMs = 60_000 } = options;
  const base = baseOf(options.url);
  // Checked here because fetch would quote the token in its own complaint.
  if (!/^[\x20-\x7e]+$/.test(token)) {
    throw new InputError("invalid_token", "The admin token must be one line of ASCII text.");
  }

  async function attempt({ method = "GET", path, query = {}, headers, body }: AdminRequest) {
    const unsendable = path.find((segment) => /^\.{0,2}$/.test(segment));
    if (unsendable !== undefined) {
      throw new InputError(
        "invalid_market",
        `"${unsendable}" cannot be a name in a URL. Choose another.`,
      );
    }
    const route = `/v1/admin/${path.map(encodeURIComponent).join("/")}`;
    const url = new URL(base + route);
    for (const [name, values = []] of Object.entries(query)) {
      for (const value of [values].flat()) url.searchParams.append(name, String(value));
    }
    let response: Response;
    let text: string;
    try {
      response = await fetch(url, {
        method,
        headers: {
          authorization: `Bearer ${token}`,
          "content-type": "application/json",
          ...headers,
        },
        body: body instanceof Uint8Array ? new Uint8Array(body) : JSON.stringify(body),
        // Following one could turn a write into a GET that seems to succeed.
        redirect: "manual",
        signal: AbortSignal.timeout(timeoutMs),
      });
      text = await response.text();
    } catch (error) {
      const cause = error instanceof Error && error.cause ? error.cause : error;
      throw new AdminError(`No answer from ${base}: ${messageOf(cause) || messageOf(error)}`, 0);
    }
    const json = text === "" ? null : jsonIn(text);
    if (response.ok && json !== undefined) return json;
    const { status } = response;
    const said = errorBodySchema.safeParse(json).data?.error.message;
    const hint = status === 401 ? " Check TJAP_ADMIN_TOKEN." : "";
    const message = said ?? `${base} did not answer as a tjap Worker does.`;
    throw new AdminError(
      `${message}${hint} (${status} from ${method} ${route})`,
      status,
      retryAfterMs(response),
    );
  }

  return (request) =>
    pRetry(() => attempt(request), {
      retries,
      minTimeout: backoffMs,
      randomize: true,
      shouldRetry: async ({ error }) => {
        if (!isTransient(error)) return false;
        await sleep(error.retryAfterMs);
        return true;
      },
    });
}
