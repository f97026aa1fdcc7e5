import { isAccepted, type PostOutcome } from "../net/post.ts";
import { parseRetryAfter } from "../net/retry-after.ts";
import type { Draft } from "../storage/change-row.ts";
import { DAY, HOUR, MINUTE, SECOND, withJitter } from "../util/time.ts";
import { type DeliveryAttempt, type DeliveryRow, withStatus } from "./delivery-row.ts";

const RETRY_DELAYS = [
  5 * SECOND,
  30 * SECOND,
  5 * MINUTE,
  30 * MINUTE,
  2 * HOUR,
  5 * HOUR,
  10 * HOUR,
  10 * HOUR,
];
const MAX_RETRY_AFTER = DAY;
const HTTP_GONE = 410;
/** Only the latest attempts are kept, because replays can add any number of them. */
const MAX_LOGGED_ATTEMPTS = 50;

export function afterAttempt(
  delivery: DeliveryRow,
  attempt: DeliveryAttempt,
  outcome: PostOutcome,
  now: number,
): Draft<DeliveryRow> {
  const logged = { ...delivery, attempts: [...delivery.attempts, attempt].slice(-MAX_LOGGED_ATTEMPTS) };
  if (isAccepted(outcome)) return withStatus(logged, "delivered", now);
  // The delivery may have been cancelled during the call, or a duplicate call may have succeeded.
  if (delivery.status !== "pending") return { ...logged, heldUntil: undefined };

  const wait = RETRY_DELAYS[delivery.failures];
  const failed = { ...logged, failures: delivery.failures + 1 };
  if (wait === undefined || outcome.httpStatus === HTTP_GONE) return withStatus(failed, "failed", now);
  return withStatus(
    failed,
    "pending",
    now,
    now + Math.max(withJitter(wait), Math.min(parseRetryAfter(outcome.retryAfter, now), MAX_RETRY_AFTER)),
  );
}
