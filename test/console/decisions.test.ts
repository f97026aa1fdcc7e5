import { expect, test } from "vitest";
import {
  applyDecisions,
  partsOf,
  putBack,
  remainingRows,
  split,
  splitAll,
  toPairs,
  undecided,
} from "../../console/dedupe/decisions.ts";
import { describeEvidence, parseEvidence } from "../../shared/files/output/evidence-text.ts";
import { dedupe } from "../../shared/index.ts";

const ROW_COUNT = 12;
const allRows = [...Array(ROW_COUNT).keys()];

function drawFrom(seed) {
  let state = seed * 7919;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
}

const randomGroups = (draw) =>
  [...Map.groupBy(allRows, () => draw(4)).values()].filter((rows) => rows.length > 1);

function reviewAtRandom(rows, draw) {
  let decision = undecided(rows);
  for (let step = draw(6); step > 0; step--) {
    const remaining = remainingRows(decision);
    const row = rows[draw(rows.length)];
    if (draw(10) === 0) decision = splitAll(decision);
    else if (!remaining.includes(row)) decision = putBack(decision, [row]);
    else if (remaining.length > 1)
      decision = split(decision, remaining.slice(-1 - draw(remaining.length - 1)));
  }
  return { ...decision, isConfirmed: true, splitOffAreSame: decision.splitOff.length > 1 && draw(2) === 0 };
}

test("the downloaded decisions make the matcher divide a group as the user did", async () => {
  const sameRows = allRows.map(() => ({ name: "Ann Lee", email: "ann@example.com" }));
  const otherRows = allRows.map((row) => ({ code: `${7919 ** 3 * (row + 1)}`, constant: "x" }));
  for (let seed = 1; seed <= 20; seed++) {
    const decision = reviewAtRandom(allRows, drawFrom(seed));
    const parts = partsOf(decision);
    const config = { decisions: toPairs([decision]), output_format: "membership_map" };
    for (const rows of [sameRows, otherRows])
      expect(await dedupe(rows, config), `seed ${seed}`).toEqual(
        allRows.map((row) => parts.find((part) => part.includes(row))[0]),
      );
  }
});

test("after the file is matched again, decided rows are divided as before, and no row is in two groups", () => {
  for (let seed = 1; seed <= 200; seed++) {
    const draw = drawFrom(seed);
    const decisions = randomGroups(draw)
      .slice(0, 2)
      .map((rows) => reviewAtRandom(rows, draw));
    const groups = applyDecisions(randomGroups(draw), decisions);
    const rows = groups.flatMap(partsOf).flat();
    expect(new Set(rows).size).toBe(rows.length);
    for (const [at, decision] of decisions.entries()) {
      const parts = partsOf(groups[at]).map((part) => part.filter((row) => decision.rows.includes(row)));
      expect(parts).toEqual(partsOf(decision));
      expect(groups[at].isConfirmed).toBe(groups[at].rows.length === decision.rows.length);
    }
  }
});

test("evidence is read back from its text, whatever the columns are called", () => {
  const evidence = [
    { column: "a: b; c", comparison: "close", weight: 6.2 },
    { column: "a", comparison: "different", weight: -1.5 },
    { column: "(x)", comparison: "same", weight: 0 },
  ];
  expect(parseEvidence(describeEvidence(evidence), ["a", "(x)", "unused", "a: b; c"])).toEqual(evidence);
});
