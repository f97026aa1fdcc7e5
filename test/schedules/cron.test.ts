import { expect, test } from "vitest";
import { nextTick } from "../../shared/schedules/cron.ts";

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
  ["0 12 * * ? *", "five Unix fields"],
  ["cron(0 12 * * ? *)", "five Unix fields"],
  ["0 12 ? * 2", "five Unix fields"],
  ["61 * * * *", "is not valid"],
  ["0 0 30 2 *", "never comes"],
])("%s is rejected", (cron, message) => {
  expect(() => nextTick(cron, "UTC", Date.now())).toThrow(message);
});
