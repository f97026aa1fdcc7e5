import { Cron } from "croner";
import * as z from "zod";
import { invalid } from "../util/errors.ts";
import { mustBe, showValue } from "../util/validate.ts";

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
  let tick: Date | null;
  try {
    const pattern = new Cron(cron.trim(), { timezone });
    tick = pattern.nextRun(new Date(now));
    // When daylight saving time ends, one hour repeats. In that hour, the next matching local time can be in
    // the past.
    while (tick && tick.getTime() <= now) tick = pattern.nextRun(tick);
  } catch (error) {
    throw invalidCron(`is not valid (${(error as Error).message.replace(/^CronPattern: /, "")})`);
  }
  if (!tick) throw invalidCron("names a day that never comes");
  return tick.getTime();
}

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}
