/** Converts between ISO text and counts of nanoseconds. `Date` alone would drop what is below a millisecond. */

import type { TimeUnit } from "../util/saved-cell.ts";
import { DAY } from "../util/time.ts";

export const NANOSECONDS: Record<TimeUnit | "s" | "day", bigint> = {
  ns: 1n,
  us: 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  day: 86_400_000_000_000n,
};

const twoDigits = (count: bigint) => String(count).padStart(2, "0");

/** Returns `HH:MM:SS`, with a fraction if there is one. A duration can have more than 24 hours, or a minus sign. */
export function formatClock(nanoseconds: bigint): string {
  if (nanoseconds < 0n) return `-${formatClock(-nanoseconds)}`;
  const seconds = nanoseconds / NANOSECONDS.s;
  const fraction = `.${String(nanoseconds % NANOSECONDS.s).padStart(9, "0")}`.replace(/\.0+$|(000)+$/, "");
  return `${twoDigits(seconds / 3600n)}:${twoDigits((seconds / 60n) % 60n)}:${twoDigits(seconds % 60n)}${fraction}`;
}

export function parseClock(text: string): bigint {
  if (text.startsWith("-")) return -parseClock(text.slice(1));
  const [hours = "", minutes = "", seconds = "", fraction = ""] = text.split(/[:.]/);
  const whole = 3600n * BigInt(hours) + 60n * BigInt(minutes) + BigInt(seconds);
  return whole * NANOSECONDS.s + BigInt(fraction.padEnd(9, "0").slice(0, 9));
}

/** `days` counts from 1970. */
export function formatDate(days: number): string {
  return new Date(days * DAY).toISOString().slice(0, -"T00:00:00.000Z".length);
}

/** `nanoseconds` counts from 1970. */
export function formatTimestamp(nanoseconds: bigint): string {
  const time = ((nanoseconds % NANOSECONDS.day) + NANOSECONDS.day) % NANOSECONDS.day;
  return `${formatDate(Number((nanoseconds - time) / NANOSECONDS.day))}T${formatClock(time)}`;
}

/** Reads a date or a timestamp that the functions above wrote. It may end in Z. */
export function parseTimestamp(text: string): bigint {
  const [date, time] = text.replace(/Z$/, "").split("T");
  return BigInt(Date.parse(`${date}T00:00:00Z`)) * NANOSECONDS.ms + (time ? parseClock(time) : 0n);
}
