import { fingerprint } from "../../shared/math/hash.js";
import type { Report } from "../../shared/schema/report.js";
import type { AdminClient } from "../admin-client/client.js";
import { nullOn } from "../admin-client/transport.js";
import type { MarketStore } from "../events/market-store.js";
import { type Review, reviewMarket } from "../experiment/build-report.js";
import { nextMove, type RampMove } from "../experiment/ramp.js";
import type { Market } from "./market.js";

/** An unchanged report is uploaded only this often, because every upload is a write to KV. */
const REFRESH_MS = 6 * 3_600_000;

export async function review(
  client: AdminClient,
  { store, status, now }: Pick<Market, "store" | "status" | "now">,
): Promise<Review & { move: RampMove | null }> {
  const changes = status.settings.rollout ? await client.changes(status.market) : [];
  const found = reviewMarket(store, { status, now, changes });
  return { ...found, move: nextMove(status, found) };
}

/** Returns the move as it was made, or null if someone else changed the settings first. */
export async function makeMove(
  client: AdminClient,
  { status }: Market,
  move: RampMove,
): Promise<RampMove | null> {
  if (move.action === "hold") return move;
  const { market, revision, live } = status;
  const { reason } = move;
  const patch =
    move.action === "stop" ? { enabled: false } : { rollout: { coverage: move.coverage } };
  const changed = await client
    .patchSettings(market, patch, { reason, revision })
    .catch(nullOn(412));
  if (!changed) return null;
  if (move.action !== "stop" || !move.blamesLiveModel || !live) return move;
  const rolledBack = await client.rollBack(market, { from: live.id, reason });
  return rolledBack ? { ...move, reason: `${reason} Model ${live.id} was rolled back.` } : move;
}

export async function uploadReport(
  client: AdminClient,
  { state }: MarketStore,
  report: Report,
): Promise<void> {
  const content = fingerprint(JSON.stringify({ ...report, generatedAt: null }));
  const time = Date.parse(report.generatedAt);
  if (state.report?.content === content && time - state.report.time < REFRESH_MS) return;
  await client.putReport(report);
  state.report = { content, time };
}
