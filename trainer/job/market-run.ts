import { messageOf } from "../../shared/errors.js";
import type { Report } from "../../shared/schema/report.js";
import { type EventSource, readNewEvents } from "../events/read-events.js";
import { retainedSince } from "../events/visits.js";
import type { RampMove } from "../experiment/ramp.js";
import { DamagedState } from "../files/line-file.js";
import type { Materials } from "./candidate.js";
import { type Refresh, refreshDigest } from "./digest.js";
import type { DigestExchange } from "./digest-exchange.js";
import type { Market } from "./market.js";
import type { Training } from "./publish.js";
import { trainMarket } from "./train-market.js";
import { makeMove, review, uploadReport } from "./watch.js";

export type MarketResult = Training & {
  market: string;
  /** The served decisions whose attribution window has closed. */
  decisions: number;
  /** What the ramp did, or waits for. */
  ramp: Pick<RampMove, "action" | "reason"> | null;
  warnings: string[];
};

/** One market's steps through a run. A step that fails ends the market's training, and no other's. */
export class MarketRun {
  #training: Training | undefined;
  #report: Report | undefined;
  #move: RampMove | null = null;

  constructor(
    readonly market: Market,
    private readonly source: EventSource,
  ) {}

  /** Reports on the market and moves its ramp. */
  watch(): Promise<void> {
    const { market, source } = this;
    return this.#step(async () => {
      market.store.expire(retainedSince({ settings: market.status.settings, now: market.now }));
      const { report, settled, move } = await review(source.client, market);
      this.#report = report;
      market.settled = settled;
      this.#move = move && (await makeMove(source.client, market, move));
    });
  }

  summarize(exchange: DigestExchange, refresh: Refresh): Promise<void> {
    const { market } = this;
    return this.#step(() =>
      exchange.update(market.name, (before) => refreshDigest(market, before, refresh)),
    );
  }

  train(materials: Omit<Materials, "client" | "market">, force: boolean): Promise<void> {
    const { market, source } = this;
    return this.#step(async () => {
      if (this.#move?.action !== "stop") {
        this.#training = await trainMarket({ ...materials, client: source.client, market }, force);
        return;
      }
      const { live } = await source.client.history(market.name);
      this.#training = {
        status: "skipped",
        reason: "the ramp switched the market off",
        model: live,
      };
    });
  }

  /** Uploads the report, which tells of a failure too, and saves the state. */
  async finish(): Promise<MarketResult> {
    const { store, name, settled, warnings } = this.market;
    const move = this.#move;
    try {
      await this.#uploadReport();
      store.save();
    } catch (error) {
      if (this.#training?.status !== "failed") this.#fail(error);
    }
    return {
      market: name,
      ...(this.#training as Training),
      decisions: settled.times.length,
      ramp: move && { action: move.action, reason: move.reason },
      warnings: [...warnings],
    };
  }

  async #uploadReport(): Promise<void> {
    const { store } = this.market;
    const [report, move, training] = [this.#report, this.#move, this.#training];
    if (!report) return;
    if (report.experiment && move?.action === "raise") report.experiment.coverage = move.coverage;
    if (training?.status === "failed") report.notes.push(`Training failed: ${training.reason}`);
    if (move) report.notes.push(move.reason);
    report.notes.push(...(store.state.baseline?.notes ?? []));
    await uploadReport(this.source.client, store, report);
  }

  #fail(error: unknown): void {
    const model = this.#training?.model ?? this.market.status.live?.id ?? null;
    this.#training = { status: "failed", reason: messageOf(error), model };
  }

  async #step(work: () => Promise<void>): Promise<void> {
    if (this.#training) return;
    const { store, warnings } = this.market;
    try {
      await work().catch(async (error) => {
        if (!(error instanceof DamagedState)) throw error;
        warnings.add(`${error.message} The state was rebuilt from the event log.`);
        store.reset();
        await readNewEvents(this.source, [store]);
        await work();
      });
    } catch (error) {
      this.#fail(error);
    }
  }
}
