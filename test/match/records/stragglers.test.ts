import { expect, test } from "vitest";
import { formGroups } from "../../../shared/match/records/decide/groups.ts";

/** Rows 1 to `size` are one group. Returns whether row 0 joins it, given a link to each of them. */
async function joins({ size = 5, score = 0.25, agreement = 0.9, different = [] }) {
  const members = Array.from({ length: size }, (_, at) => at + 1);
  const links = members.flatMap((b) =>
    [0, ...members.slice(0, b - 1)].map((a) => (a === 0 ? [a, b, score, agreement] : [a, b, 1, 1])),
  );
  const groups = await formGroups({
    links: {
      rows: Uint32Array.from(links.flatMap((link) => link.slice(0, 2))),
      scores: Float64Array.from(links, (link) => link[2]),
      agreement: Float32Array.from(links, (link) => link[3]),
    },
    rowCount: size + 1,
    threshold: 0.5,
    decisions: { different, chains: new Map() },
    mustMatch: { valuesOf: () => [], combine: () => [] },
  });
  return groups[0] === groups[1];
}

test("a row that is a fair match for every row of a large group joins it", async () => {
  expect(await joins({})).toBe(true);
});

test.each([
  ["the group is small", { size: 4, score: 0.4 }],
  ["the links are weak even together", { score: 0.15 }],
  ["the rows disagree", { agreement: 0.5 }],
  ["a decision keeps it out", { different: [[0, 3]] }],
])("it stays out if %s", async (_, change) => {
  expect(await joins(change)).toBe(false);
});
