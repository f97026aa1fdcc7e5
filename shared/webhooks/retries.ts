import { isAccepted, type PostOutcome } from "../net/post.ts";
import type { Draft } from "../storage/change-row.ts";
import { DAY, HOUR, MINUTE, SECOND, withJitter } from "../util/time.ts";
import { type Attempt, type DeliveryRow, withStatus } from "./delivery-row.ts";

const WAITS = [5 * SECOND, 30 * SECOND, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, 10 * HOUR];
const LONGEST_ASKED_WAIT = DAY;
const GONE = 410;
/** Replays can add to the log without end. */
const ATTEMPTS_KEPT = 50;

export function afterAttempt(
  delivery: DeliveryRow,
  attempt: Attempt,
  outcome: PostOutcome,
  now: number,
): Draft<DeliveryRow> {
  const logged = { ...delivery, attempts: [...delivery.attempts, attempt].slice(-ATTEMPTS_KEPT) };
  if (isAccepted(outcome)) return withStatus(logged, "delivered", now);
  // A second copy of a call can fail after the first has succeeded.
  if (delivery.status !== "pending") return logged;

  const wait = WAITS[delivery.failures];
  const failed = { ...logged, failures: delivery.failures + 1 };
  if (wait === undefined || outcome.httpStatus === GONE) return withStatus(failed, "failed", now);
  return withStatus(
    failed,
    "pending",
    now,
    now + Math.max(withJitter(wait), askedWait(outcome.retryAfter, now)),
  );
}

/** `Retry-After` is seconds or an HTTP date. */
function askedWait(retryAfter = "", now: number): number {
  const wait = /^\d+$/.test(retryAfter) ? Number(retryAfter) * SECOND : Date.parse(retryAfter) - now;
  return Number.isNaN(wait) ? 0 : Math.min(wait, LONGEST_ASKED_WAIT);
}
