/** A driver's hold on a run. While it lasts, no other driver executes the run's steps. */

import { randomUUID } from "node:crypto";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent, type Draft } from "../../storage/change-row.ts";
import { isoTime, SECOND } from "../../util/time.ts";
import { isUnfinished, type RunRow, withTimer } from "./run-row.ts";

const LEASE = 15 * SECOND;
const RENEWAL_INTERVAL = LEASE / 3;
/** SQS cannot delay a message by less than this, so the driver sleeps through shorter waits itself. */
export const MIN_QUEUE_DELAY = SECOND;
/**
 * A driver starts no step if it last saw the run's row longer ago than this. A read before every step would double
 * the cost of a quick node.
 */
export const CANCEL_CHECK_INTERVAL = SECOND;

/** Why a driver stopped. Either the run has ended and has a `status`, or it continues at `wakeAt`. */
export type RunOutcome = Partial<Pick<RunRow, "status" | "error" | "output" | "handledErrors" | "wakeAt">>;

export class RunLease {
  /** The run's row, as it was last seen. */
  run: RunRow;
  readonly #context: Context;
  readonly #holder = randomUUID();
  readonly #cancellation = new AbortController();
  readonly cancelled = this.#cancellation.signal;
  #taken: RunRow;
  #takenAt = 0;
  #renewedAt = 0;
  #seenAt = 0;

  constructor(context: Context, run: RunRow) {
    this.#context = context;
    this.run = this.#taken = run;
  }

  /** Returns false if the run has nothing to do now, or if another driver holds it. */
  async take(): Promise<boolean> {
    this.#takenAt = this.#renewedAt = this.#context.clock();
    await this.#change((current, now) => {
      const { lease, wakeAt = 0, breaks } = current;
      if (!isUnfinished(current) || (lease?.until ?? 0) > now || wakeAt > now + MIN_QUEUE_DELAY)
        return current;
      const fields = { lease: this.#leaseFrom(now), wakeAt: undefined, breaks: breaks + (lease ? 1 : 0) };
      return withTimer({ ...current, ...fields, status: "RUNNING" }, now);
    });
    this.#taken = this.run;
    return this.run.lease?.holder === this.#holder;
  }

  /** Renews the lease if that is due. Otherwise, reads the row if it has not been seen lately. */
  async refresh(hasProgressed: boolean): Promise<void> {
    const { clock, table } = this.#context;
    if (clock() - this.#renewedAt >= RENEWAL_INTERVAL) {
      await this.#save((current, now) => ({
        lease: this.#leaseFrom(now),
        breaks: hasProgressed ? 0 : current.breaks,
      }));
    } else if (performance.now() - this.#seenAt >= CANCEL_CHECK_INTERVAL) {
      this.#seenAt = performance.now();
      this.run = (await table.get<RunRow>(this.run)) ?? this.run;
    }
    if (this.#wasCancelled(this.run)) this.#cancellation.abort();
  }

  /** `answersSeen` is the row's count of answers when the driver last read the steps. */
  release(outcome: RunOutcome, answersSeen: number | undefined): Promise<void> {
    return this.#save((current, now) => {
      const released = { lease: undefined, breaks: 0 };
      if (this.#wasCancelled(current))
        return { ...released, wakeAt: isUnfinished(current) ? now : undefined };
      if (outcome.status) {
        const mustReportFailure = (outcome.error && current.onFailure && true) || undefined;
        return { ...released, ...outcome, mustReportFailure, endedAt: isoTime(now) };
      }
      const { answers, recheckAt = 0 } = current;
      const mustLookAt =
        answers !== answersSeen ? now : recheckAt > this.#takenAt + MIN_QUEUE_DELAY ? recheckAt : Infinity;
      return { ...released, wakeAt: Math.min(outcome.wakeAt ?? now, mustLookAt) };
    });
  }

  /** A cancelled run may already have been resumed. That is work for a new driver. */
  #wasCancelled({ status, resumes }: RunRow): boolean {
    return status === "CANCELLED" || resumes?.length !== this.#taken.resumes?.length;
  }

  #leaseFrom(now: number) {
    return { holder: this.#holder, until: now + LEASE };
  }

  async #save(change: (current: RunRow, now: number) => Partial<RunRow>): Promise<void> {
    const savedAt = this.#context.clock();
    await this.#change((current, now) => {
      if (current.lease?.holder !== this.#holder) throw new Error("Another driver has taken the run");
      const workedMs = current.workedMs + savedAt - this.#renewedAt;
      return withTimer({ ...current, ...change(current, now), workedMs }, now);
    });
    this.#renewedAt = savedAt;
  }

  async #change(decide: (current: RunRow, now: number) => Draft<RunRow>): Promise<void> {
    const { table, clock } = this.#context;
    this.#seenAt = performance.now();
    this.run = (await changeIfPresent(table, this.run, (current) => decide(current, clock()))) ?? this.run;
  }
}
