/** Returns the current time, in milliseconds since the epoch. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function isoTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString();
}

/** DynamoDB's TTL counts in seconds. */
export function expiryAfterDays(now: number, days: number): number {
  return Math.ceil((now + days * DAY) / SECOND);
}

/** Any later time is written with a six-digit year, which neither sorts nor parses here. */
const LAST_INSTANT = Date.parse("9999-12-31T23:59:59.999Z");

// A space stands for the offset's plus sign, which is what an unescaped one becomes in a query string.
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|([+ -])(\d\d):?(\d\d)?)?)?$/i;

/** An ISO 8601 date or time as milliseconds. One with no offset is UTC, wherever this runs. */
export function parseIsoTime(value: unknown): number | undefined {
  const match = typeof value === "string" ? ISO_TIME.exec(value) : null;
  if (!match) return undefined;
  const [, date, time = "00:00", sign, hours = "00", minutes = "00"] = match;
  const instant = Date.parse(`${date}T${time}${sign === "-" ? "-" : "+"}${hours}:${minutes}`);
  // Date.parse takes 31 February for 3 March.
  const isRealDay = new Date(`${date}T00:00Z`).toJSON()?.slice(0, 10) === date;
  return isRealDay && !Number.isNaN(instant) ? Math.min(instant, LAST_INSTANT) : undefined;
}

/** A row can outlive its expiry by days, so whoever reads it must check. */
export function hasExpired({ expiresAt }: { expiresAt?: number }, now: number): boolean {
  return expiresAt !== undefined && expiresAt * SECOND <= now;
}

/** Within a tenth either way, so that those who failed together do not come back together. */
export function withJitter(milliseconds: number): number {
  return Math.round(milliseconds * (0.9 + 0.2 * Math.random()));
}
