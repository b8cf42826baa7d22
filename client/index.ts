import { type Fallback, isPrice, type ListPrices, listOffer } from "./fallback.js";
import { type Fetch, post, TjapError } from "./transport.js";
import type { Decision, DecisionRequest, Receipt } from "./types.js";

export type * from "./types.js";
export { type Fallback, TjapError };

const OUTCOME_ATTEMPT_MS = 5000;
/** The longest delay that `setTimeout` keeps: a longer one fires at once. */
const LONGEST_MS = 2 ** 31 - 1;

export type ClientOptions = {
  /** The Worker's address, with the prefix it is mounted under, if any. */
  url: string;
  /** `TJAP_API_KEY`. Whoever holds it can report purchases, so keep it from shoppers. */
  apiKey: string;
  /** The longest that `decide` takes before it falls back. Default 1,000. */
  timeoutMs?: number;
  /** How long `outcome` keeps trying. Default 25,000, inside a Worker's `waitUntil`. */
  outcomeTimeoutMs?: number;
  /** Told of every fallback and every outcome that was not stored. Default: `console.warn`. */
  onError?: (error: TjapError) => void;
  /** For a service binding: `(url, init) => env.TJAP.fetch(url, init)`. */
  fetch?: Fetch;
};

export type DecideOptions = {
  /** What to fall back to when the request leaves its items or their prices to the catalogue. */
  listPrices?: ListPrices;
  /** Names the visit. Repeats get the first answer and are logged once, so failures are retried. */
  idempotencyKey?: string;
};

/** What to show. `reason` is "fallback" when the Worker gave no answer. */
export type Offer = Decision | Fallback;

/** "skipped" answers the outcome of a fallback. */
export type OutcomeResult =
  Receipt | { status: "skipped" } | { status: "failed"; error: TjapError };

/** Neither method rejects because of the Worker or the network, so neither can break a page. */
export type Client = {
  /** Asks which items to show a visitor, and at what prices. On any failure, gives list prices. */
  decide(market: string, request: DecisionRequest, options?: DecideOptions): Promise<Offer>;
  /** `item` is null for no purchase. Repeats are harmless: the Worker keeps one. */
  outcome(decision: string | null, item: string | null): Promise<OutcomeResult>;
};

function isDecision({ id, items }: Partial<Decision>): boolean {
  return (
    typeof id === "string" &&
    Array.isArray(items) &&
    items.every((item) => typeof item?.id === "string" && isPrice(item.price))
  );
}

function isReceipt({ status }: Partial<Receipt>): boolean {
  return status === "stored" || status === "duplicate" || status === "superseded";
}

/**
 * A client for a storefront's server. Make one, and share it between requests.
 *
 * @throws TypeError for options that could never work, so that a bad deploy fails at start.
 * @example
 * const tjap = createClient({ url: process.env.TJAP_URL, apiKey: process.env.TJAP_API_KEY });
 * const offer = await tjap.decide("berlin", { visitor, items: [{ id: "tp64", price: 3.49 }] });
 * // Show offer.items. Then, if the visitor buys one:
 * await tjap.outcome(offer.id, "tp64");
 */
export function createClient(options: ClientOptions): Client {
  const { timeoutMs = 1000, outcomeTimeoutMs = 25_000, fetch: send = fetch } = options;
  const { onError = (error) => console.warn(`tjap: ${error.message}`) } = options;
  if (!/^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$/i.test(options.url)) {
    throw new TypeError("tjap: url must be the Worker's address, such as https://tjap.example.com");
  }
  const apiKey = options.apiKey?.trim() ?? "";
  if (!/^[ -~]+$/.test(apiKey)) throw new TypeError("tjap: apiKey must be the TJAP_API_KEY");
  for (const [name, ms] of Object.entries({ timeoutMs, outcomeTimeoutMs })) {
    if (ms > 0 && ms <= LONGEST_MS) continue;
    throw new TypeError(`tjap: ${name} must be above 0 and at most ${LONGEST_MS}`);
  }
  const base = options.url.replace(/\/+$/, "");
  const headers = { Authorization: `Bearer ${apiKey}`, "Content-Type": "application/json" };

  function report(cause: unknown): TjapError {
    const error =
      cause instanceof TjapError
        ? cause
        : new TjapError("bad_request", `The request cannot be sent: ${cause}`, { cause });
    try {
      onError(error);
    } catch {
      // A broken logger must not cost the shopper their page.
    }
    return error;
  }

  function postOutcome(outcome: object, retries: number): Promise<Receipt> {
    return post<Receipt>(send, {
      url: `${base}/v1/outcomes`,
      headers,
      body: JSON.stringify(outcome),
      isAnswer: isReceipt,
      attemptMs: OUTCOME_ATTEMPT_MS,
      totalMs: outcomeTimeoutMs,
      retries,
    });
  }

  /** The shopper got the fallback, so the model must not learn that they refused this offer. */
  function reportUnshown({ id }: Decision): void {
    postOutcome({ decision: id, item: null, shown: false }, 0).catch(() => {});
  }

  return {
    async decide(market, request, { listPrices, idempotencyKey: key } = {}) {
      try {
        return await post<Decision>(send, {
          url: `${base}/v1/markets/${encodeURIComponent(market)}/decisions`,
          headers: key ? { ...headers, "Idempotency-Key": encodeURIComponent(key) } : headers,
          body: JSON.stringify(request),
          isAnswer: isDecision,
          attemptMs: timeoutMs,
          totalMs: timeoutMs,
          // With no key, a retry could log one visit as two.
          retries: key ? 2 : 0,
          onLate: reportUnshown,
        });
      } catch (cause) {
        return listOffer(market, request, { listPrices, error: report(cause) });
      }
    },

    async outcome(decision, item) {
      if (decision === null) return { status: "skipped" };
      try {
        return await postOutcome({ decision, item }, Number.POSITIVE_INFINITY);
      } catch (cause) {
        return { status: "failed", error: report(cause) };
      }
    },
  };
}
