import { Cron } from "croner";
import * as z from "zod";
import { invalid } from "../util/errors.ts";
import { mustBe, showValue } from "../util/validate.ts";
import { isTimeZone, type TimeZone, timeZoneNamed } from "./time-zone.ts";

export const cronField = z
  .string()
  .max(200, "must be at most 200 characters")
  .describe("Five Unix fields: minute, hour, day, month, weekday");

export const timezoneField = z.string().refine(isTimeZone, mustBe('an IANA time zone such as "Europe/Oslo"'));

/** Returns the first tick (scheduled time) after `now`. Missed ticks are skipped. */
export function nextTick(cron: string, timezone: string, now: number): number {
  const invalidCron = (problem: string) => invalid(`cron ${problem}, got ${showValue(cron)}`, "cron");
  // Reject EventBridge's syntax. Croner would read the first of six fields as seconds, and EventBridge also
  // numbers weekdays differently.
  if (cron.trim().split(/\s+/).length !== 5 || /[?(:]/.test(cron)) {
    throw invalidCron(
      `must be five Unix fields such as "0 9 * * 1-5". Unlike EventBridge's, they have no year or "?", and Sunday is 0`,
    );
  }
  let tick: number;
  try {
    tick = firstTickAfter(cron.trim(), timeZoneNamed(timezone), now);
  } catch (error) {
    throw invalidCron(`is not valid (${(error as Error).message.replace(/^CronPattern: /, "")})`);
  }
  if (tick === Infinity) throw invalidCron("names a day that never comes");
  return tick;
}

/**
 * Croner finds the matching local times, and this turns them into instants. It follows Unix cron when the
 * clocks change:
 *
 *                                      a skipped local time     a repeated local time
 *   fixed times, as in `30 2,14`       runs when clocks jump    runs the first time
 *   a `*` in the minute or the hour    does not run             runs both times
 *
 * Croner's own time zones do this only for a single fixed time.
 */
function firstTickAfter(cron: string, zone: TimeZone, now: number): number {
  const pattern = new Cron(cron, { utcOffset: 0 });
  const hasFixedTimes = !cron.split(/\s+/, 2).join().includes("*");
  const ticksAt = (localTime: number) => {
    const instants = zone.instantsOf(localTime);
    return hasFixedTimes ? [instants[0] ?? zone.jumpOver(localTime)] : instants;
  };

  // When clocks go back, an earlier local time can be a later instant. So the search starts at the earliest
  // local time that may still come, and goes on until no later one can give an earlier tick.
  let first = Infinity;
  let match = pattern.nextRun(new Date(now + Math.min(...zone.offsetsAround(now))));
  for (; match; match = pattern.nextRun(match)) {
    const localTime = match.getTime();
    if (localTime - Math.max(...zone.offsetsAround(localTime)) >= first) break;
    first = Math.min(first, ...ticksAt(localTime).filter((tick) => tick > now));
  }
  return first;
}
