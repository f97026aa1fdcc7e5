import fc from "fast-check";
import { expect, test } from "vitest";
import { nextTick } from "../../shared/schedules/cron.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];

function ticks(cron, timezone, from, count) {
  const times = [Date.parse(from)];
  while (times.length <= count) times.push(nextTick(cron, timezone, times.at(-1)));
  return times.slice(1).map((time) => new Date(time).toISOString().slice(0, 16));
}

test("weekdays at nine in New York follow both daylight saving changes", () => {
  const weekdays = (from) => ticks("0 9 * * 1-5", "America/New_York", from, 2);
  expect(weekdays("2027-03-12T00:00Z")).toEqual(["2027-03-12T14:00", "2027-03-15T13:00"]);
  expect(weekdays("2027-11-05T00:00Z")).toEqual(["2027-11-05T13:00", "2027-11-08T14:00"]);
});

test("a daily time that is skipped or repeated by a daylight saving change runs once", () => {
  const days = (times) => times.map((time) => time.slice(8, 10));
  expect(days(ticks("30 2 * * *", "America/New_York", "2027-03-13T00:00Z", 3))).toEqual(["13", "14", "15"]);
  expect(days(ticks("30 1 * * *", "America/New_York", "2027-11-06T00:00Z", 3))).toEqual(["06", "07", "08"]);
});

test("a frequent schedule keeps running through the hour that repeats", () => {
  for (let now = Date.parse("2027-11-07T04:30Z"); now < Date.parse("2027-11-07T07:30Z"); now += 150_000) {
    expect(nextTick("*/5 * * * *", "America/New_York", now)).toBe(now - (now % 300_000) + 300_000);
  }
});

test.each([
  ["30 2,14 * * *", "2027-03-28", ["03-28T01:00", "03-28T12:30", "03-29T00:30"]],
  ["30 2,14 * * *", "2027-10-31", ["10-31T00:30", "10-31T13:30", "11-01T01:30"]],
  ["0,30 2 * * *", "2027-03-28", ["03-28T01:00", "03-29T00:00", "03-29T00:30"]],
  ["0,30 2 * * *", "2027-10-31", ["10-31T00:00", "10-31T00:30", "11-01T01:00"]],
])("%s in Berlin neither skips nor repeats a time on %s", (cron, day, expected) => {
  const times = ticks(cron, "Europe/Berlin", new Date(Date.parse(day) - HOUR).toISOString(), 3);
  expect(times.map((time) => time.slice(5))).toEqual(expected);
});

// These include changes at midnight, by half an hour, by two hours, and at offsets that are not whole hours.
test.each([
  ["Europe/Berlin", "2027-03-28", "2027-10-31"],
  ["America/New_York", "2027-03-14", "2027-11-07"],
  ["America/St_Johns", "2027-03-14", "2027-11-07"],
  ["America/Havana", "2027-03-14", "2027-11-07"],
  ["America/Santiago", "2027-04-04", "2027-09-05"],
  ["Australia/Lord_Howe", "2027-04-04", "2027-10-03"],
  ["Pacific/Chatham", "2027-04-04", "2027-09-26"],
  ["Antarctica/Troll", "2027-03-28", "2027-10-31"],
])("in %s, ticks are those of a cron that reads the clock every minute", (timeZone, ...days) => {
  const clockFace = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "short" });
  const listOf = (values) => fc.uniqueArray(values, { minLength: 1, maxLength: 4 });
  const anyOr = (values) => fc.option(listOf(values), { freq: 4 });
  const minutes = anyOr(fc.oneof(fc.constantFrom(0, 30, 45, 59), fc.nat(59)));
  const hours = anyOr(fc.oneof(fc.constantFrom(23, 0, 1, 2, 3), fc.nat(23)));

  for (const day of days) {
    const start = Date.parse(day) - 24 * HOUR;
    const readings = Array.from({ length: 60 * 60 }, (_, minute) => {
      const instant = start + minute * MINUTE;
      return { instant, shown: Date.parse(`${clockFace.format(instant).replace(" ", "T")}Z`) };
    });
    const offsets = readings.map(({ instant, shown }) => shown - instant);
    expect(new Set(offsets).size).toBe(2);
    const change = readings[offsets.indexOf(offsets.at(-1))].instant;

    const property = (minutes, hours, secondsFromChange) => {
      const matches = (time) =>
        (minutes?.includes(new Date(time).getUTCMinutes()) ?? true) &&
        (hours?.includes(new Date(time).getUTCHours()) ?? true);
      // A fixed time is due when the clock first reaches or passes it.
      let latest = readings[0].shown;
      const reachesFixedTime = (shown) => {
        let isDue = false;
        for (; latest < shown; latest += MINUTE) isDue ||= matches(latest + MINUTE);
        return isDue;
      };
      const isDue = minutes && hours ? reachesFixedTime : matches;
      let now = change + secondsFromChange * 1000;
      const expected = readings.filter(({ instant, shown }) => isDue(shown) && instant > now).slice(0, 4);
      const cron = `${minutes ?? "*"} ${hours ?? "*"} * * *`;
      for (const { instant } of expected) {
        now = nextTick(cron, timeZone, now);
        expect(new Date(now)).toEqual(new Date(instant));
      }
    };
    const seconds = fc.integer({ min: -3 * 3600, max: 2 * 3600 });
    fc.assert(fc.property(minutes, hours, seconds, property), { seed: 1, numRuns: 25 });
  }
});

test.each([
  ["0 12 * * ? *", "five Unix fields"],
  ["cron(0 12 * * ? *)", "five Unix fields"],
  ["0 12 ? * 2", "five Unix fields"],
  ["61 * * * *", "is not valid"],
  ["0 0 30 2 *", "never comes"],
])("%s is rejected", (cron, message) => {
  expect(() => nextTick(cron, "UTC", Date.now())).toThrow(message);
});
