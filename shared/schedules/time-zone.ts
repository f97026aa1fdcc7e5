/**
 * Converts between instants and a time zone's local times. A local time is a number too: the instant at which
 * a UTC clock shows the same date and time.
 */

import { DAY, MINUTE, SECOND } from "../util/time.ts";

export interface TimeZone {
  /** The offsets from UTC a day before and a day after. They differ if the clocks change near this time. */
  offsetsAround(time: number): [before: number, after: number];
  /** When clocks show this local time, earliest first: never if it is skipped, and twice if it repeats. */
  instantsOf(localTime: number): number[];
  /** The instant at which clocks jump over this local time, which must be one that is skipped. */
  jumpOver(localTime: number): number;
}

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(timeZoneNamed(name));
  } catch {
    return false;
  }
}

export function timeZoneNamed(timeZone: string): TimeZone {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });

  function offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(instant)) ?? [];
    return (
      (sign === "-" ? -1 : 1) * ((Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * SECOND)
    );
  }

  const offsetsAround = (time: number): [number, number] => [offsetAt(time - DAY), offsetAt(time + DAY)];

  function instantsOf(localTime: number): number[] {
    return [...new Set(offsetsAround(localTime))]
      .map((offset) => localTime - offset)
      .filter((instant) => instant + offsetAt(instant) === localTime);
  }

  function jumpOver(localTime: number): number {
    const [before, after] = offsetsAround(localTime);
    let instant = localTime - after;
    while (offsetAt(instant) === before) instant += MINUTE;
    return instant;
  }

  return { offsetsAround, instantsOf, jumpOver };
}
