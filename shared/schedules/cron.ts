import { Cron } from "croner";
import * as z from "zod";
import { invalid } from "../util/errors.ts";
import { mustBe, showValue } from "../util/validate.ts";

export const cronField = z
  .string()
  .max(200, "must be at most 200 characters")
  .describe("Five Unix fields: minute, hour, day, month, weekday");

export const timezoneField = z.string().refine(isTimeZone, mustBe('an IANA time zone such as "Europe/Oslo"'));

/** The first tick after `now`. Ticks that were missed are not made up. */
export function nextTick(cron: string, timezone: string, now: number): number {
  const refuse = (fault: string) => invalid(`cron ${fault}, got ${showValue(cron)}`, "cron");
  // Six fields would be read as starting with seconds, and EventBridge also numbers weekdays differently.
  if (cron.trim().split(/\s+/).length !== 5 || /[?(:]/.test(cron)) {
    throw refuse(
      `must be five Unix fields such as "0 9 * * 1-5". Unlike EventBridge's, they have no year or "?", and Sunday is 0`,
    );
  }
  let tick: Date | null;
  try {
    const pattern = new Cron(cron.trim(), { timezone });
    tick = pattern.nextRun(new Date(now));
    // In the hour that repeats when clocks go back, the next time on the clock's face can already be past.
    while (tick && tick.getTime() <= now) tick = pattern.nextRun(tick);
  } catch (error) {
    throw refuse(`is not valid (${(error as Error).message.replace(/^CronPattern: /, "")})`);
  }
  if (!tick) throw refuse("names a day that never comes");
  return tick.getTime();
}

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}
