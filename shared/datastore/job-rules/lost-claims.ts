/**
 * Counts the claims that lost to another worker, for each queue and minute. The count only indicates
 * contention, so a failure to update it is logged and otherwise ignored.
 */

import type { Context } from "../../operation/context.ts";
import { ROW_FORMAT, type RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { expiryAfterDays, HOUR, isoTime } from "../../util/time.ts";

const minuteOf = (time: number) => isoTime(time).slice(0, 16);

export async function countLostClaims(
  { table, clock, log }: Context,
  queue: string,
  count: number,
): Promise<void> {
  if (count === 0) return;
  const values = { ":count": count, ":format": ROW_FORMAT, ":expiry": expiryAfterDays(clock(), 1) };
  await table
    .update(
      { pk: partitions.lostClaims + queue, sk: minuteOf(clock()) },
      { text: "ADD #lost :count SET #format = :format, #expiresAt = :expiry", values },
    )
    .catch((error) => log.warn("Lost claims could not be counted", { reason: String(error) }));
}

export async function lostClaimsLastHour({ table, clock }: Context, queue: string): Promise<number> {
  const values = { ":pk": partitions.lostClaims + queue, ":since": minuteOf(clock() - HOUR) };
  let total = 0;
  for await (const { lost } of table.query<RowKey & { lost: number }>({
    text: "#pk = :pk AND #sk > :since",
    values,
  }))
    total += lost;
  return total;
}
