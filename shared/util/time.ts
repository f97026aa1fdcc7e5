/** Returns the current time, in milliseconds since the epoch. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function isoTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString();
}

/** Returns a value for `expiresAt`. DynamoDB's TTL uses seconds since the epoch, not milliseconds. */
export function expiryAfterDays(now: number, days: number): number {
  return Math.ceil((now + days * DAY) / SECOND);
}

/**
 * A later time would be written with a six-digit year, which sorts wrongly and which `parseIsoTime` cannot
 * read.
 */
const MAX_INSTANT = Date.parse("9999-12-31T23:59:59.999Z");

// A space is accepted in place of the offset's plus sign, because an unescaped + in a query string becomes a
// space. It has no flags, because it is also published as a JSON Schema pattern.
export const ISO_TIME =
  /^(\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01]))(?:[Tt ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:[Zz]|([+ -])(\d\d):?(\d\d)?)?)?$/;

/**
 * Parses an ISO 8601 date or time into milliseconds. A time with no offset is UTC, whatever the local time zone
 * is.
 */
export function parseIsoTime(value: unknown): number | undefined {
  const match = typeof value === "string" ? ISO_TIME.exec(value) : null;
  if (!match) return undefined;
  const [, date, time = "00:00", sign, hours = "00", minutes = "00"] = match;
  const instant = Date.parse(`${date}T${time}${sign === "-" ? "-" : "+"}${hours}:${minutes}`);
  // Date.parse accepts 31 February and treats it as 3 March.
  const isRealDay = new Date(`${date}T00:00Z`).toJSON()?.slice(0, 10) === date;
  return isRealDay && !Number.isNaN(instant) ? Math.min(instant, MAX_INSTANT) : undefined;
}

/** DynamoDB may keep a row for days after it expires, so code that reads such a row must check this. */
export function hasExpired({ expiresAt }: { expiresAt?: number }, now: number): boolean {
  return expiresAt !== undefined && expiresAt * SECOND <= now;
}

/** Adds or subtracts up to 10% at random, so that callers that failed together do not all retry together. */
export function withJitter(milliseconds: number): number {
  return Math.round(milliseconds * (0.9 + 0.2 * Math.random()));
}
