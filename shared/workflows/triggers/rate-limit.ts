import type { Context } from "../../operation/context.ts";
import { ROW_FORMAT } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { expiryAfterDays, isoTime, SECOND } from "../../util/time.ts";
import type { TriggerRow } from "./trigger-row.ts";

/** Requests with a wrong secret are counted separately, so that a stranger cannot use up the real sender's limit. */
export const MAX_REJECTIONS_PER_MINUTE = 60;

class RateLimited extends ShoalError {
  readonly #now: number;

  constructor(limit: number, now: number) {
    super(
      "throttled",
      `This trigger accepts at most ${limit} requests of this kind a minute. Try again shortly`,
    );
    this.#now = now;
  }

  override get retryAfterSeconds(): number {
    return 60 - (Math.floor(this.#now / SECOND) % 60);
  }
}

/**
 * Counts a request, and throws if it is over this minute's limit. The count is in the table, so the limit applies
 * across all instances.
 */
export async function countRequest(
  context: Context,
  trigger: TriggerRow,
  // This is part of the stored row's key. "refusals" counts the requests with a wrong secret.
  counter: "starts" | "refusals" | "views",
  limit: number,
): Promise<void> {
  const now = context.clock();
  const key = { pk: partitions.rateCounts + trigger.sk, sk: `${isoTime(now).slice(0, 16)}#${counter}` };
  const { applied } = await context.table.update(
    key,
    {
      text: "ADD #count :one SET #format = :format, #expiresAt = :expiry",
      values: { ":one": 1, ":format": ROW_FORMAT, ":expiry": expiryAfterDays(now, 1) },
    },
    { text: "attribute_not_exists(#count) OR #count < :limit", values: { ":limit": limit } },
  );
  if (!applied) throw new RateLimited(limit, now);
}
