import { beforeAll, expect, test } from "vitest";
import { leftOut } from "./coverage.ts";
import { runWithFaults } from "./run.ts";

let run;
beforeAll(async () => {
  run = await runWithFaults({ seed: 1, operations: 1200, kills: 3, spoil: true });
}, 600_000);

test("every guarantee holds while AWS calls fail and the host is killed", () => {
  expect(run.violations).toEqual([]);
  expect([run.kills, Object.keys(run.faults).length]).toEqual([3, 5]);
});

test("every route and tool succeeds at least once during the faults, or is left out for a stated reason", () => {
  expect(run.unused.toSorted()).toEqual([...leftOut.keys()].toSorted());
});

test("the checks notice guarantees that are broken on purpose", () => {
  expect(run.unnoticed).toEqual([]);
});
