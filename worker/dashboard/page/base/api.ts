import type {
  Change,
  MarketList,
  MarketStatus,
  ModelHistory,
  Preview,
} from "../../../../shared/schema/admin.js";
import type { Catalog } from "../../../../shared/schema/item.js";
import type { Model } from "../../../../shared/schema/model.js";
import type { Report } from "../../../../shared/schema/report.js";
import type { Status } from "../../../../shared/schema/status.js";

const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export type Api = ReturnType<typeof createApi>;

/** The admin routes. `onRefused` is called when the Worker does not accept the token. */
export function createApi({ token, onRefused }: { token: string; onRefused: () => void }) {
  async function call<Body>(
    path: string,
    method = "GET",
    body?: unknown,
    headers: object = {},
  ): Promise<Body> {
    // No header can carry such a token, and fetch would report that as a network fault.
    if (/[^ -~]/.test(token)) onRefused();
    const response = await fetch(`v1/admin${path}`, {
      method,
      headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json", ...headers },
      body: JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new Error("The Worker did not answer. Check your connection.");
    });
    if (response.ok) return response.json();
    if (response.status === 401 || response.status === 403) onRefused();
    const answer = await response.json().catch(() => null);
    const message = answer?.error?.message ?? `The Worker answered ${response.status}.`;
    throw new ApiError(response.status, message);
  }

  const at = (...names: string[]): string => `/markets/${names.map(encodeURIComponent).join("/")}`;

  return {
    markets: () => call<MarketList>("/markets"),
    status: () => call<Status>("/status"),
    history: (market: string) => call<ModelHistory>(at(market, "models")),
    model: (market: string, id: string) => call<Model>(at(market, "models", id)),
    catalog: (market: string) => call<Catalog>(at(market, "catalog")),
    changes: (market: string) => call<{ changes: Change[] }>(at(market, "changes")),
    /** Null until the scheduled job has uploaded one. */
    report: (market: string) =>
      call<Report>(at(market, "report")).catch((error) => {
        if (error instanceof ApiError && error.status === 404) return null;
        throw error;
      }),
    preview: (market: string, request: unknown) =>
      call<Preview>(at(market, "preview"), "POST", request),
    rollBack: (market: string, from: string, reason: string) =>
      call<unknown>(at(market, "rollback"), "POST", { from, reason }),
    /** Refused, with 412, if the settings are no longer those of `read`. */
    putSettings: (read: MarketStatus, settings: unknown, reason: string) =>
      call<unknown>(`${at(read.market)}?${new URLSearchParams({ reason })}`, "PUT", settings, {
        "If-Match": `"${read.revision}"`,
      }),
    setEnabled: (market: string, enabled: boolean, reason: string) =>
      call<unknown>(`${at(market)}?${new URLSearchParams({ reason })}`, "PATCH", { enabled }),
  };
}
