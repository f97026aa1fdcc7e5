import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dedupe, dedupeRecords, reconcile } from "../../../shared/match/index.ts";
import { formGroups } from "../../../shared/match/records/decide/groups.ts";
import { seed } from "../inputs.ts";
import { groupsOf, table } from "./support.ts";

/** Few distinct values, so that most tables have copies, near matches and blanks. */
const record = fc.record({
  name: fc.constantFrom("Ines Duarte", "Ines Durate", "I. Duarte", "Omar Haddad", ""),
  email: fc.constantFrom("ines@example.com", "omar@example.org", ""),
  zip: fc.constantFrom("97209", "97210", ""),
});
const records = fc.array(record, { minLength: 2, maxLength: 9 });
const check = (...args) => fc.assert(fc.asyncProperty(...args), { seed, numRuns: 40 });

describe("for any table", () => {
  test("consistent decisions are obeyed, through chains too", () =>
    check(records, fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 6 }), async (rows, picks) => {
      // Rows with the same remainder are the same person, so the decisions never contradict each other.
      const pairs = picks.map((pick) => pick.map((n) => n % rows.length));
      const same = pairs.filter(([a, b]) => a % 3 === b % 3);
      const different = pairs.filter(([a, b]) => a % 3 !== b % 3);
      const groups = await groupsOf(rows, { decisions: { same, different } });
      expect(same.filter(([a, b]) => groups[a] !== groups[b])).toEqual([]);
      expect(different.filter(([a, b]) => groups[a] === groups[b])).toEqual([]);
    }));

  test("a group never has two values of a column that must match", () =>
    check(records, async (rows) => {
      const groups = await groupsOf(rows, {
        fields: { zip: { must_match: true } },
        similarity_threshold: 0.1,
      });
      for (const members of Map.groupBy(rows, (_, row) => groups[row]).values())
        expect(new Set(members.map(({ zip }) => zip).filter(Boolean)).size).toBeLessThan(2);
    }));

  test("one_to_one uses no row twice", () =>
    check(records, records, async (a, b) => {
      const fields = { name: { b: "name" } };
      const pairs = await reconcile(a, b, {
        one_to_one: true,
        fields,
        output_format: "index_pairs",
        similarity_threshold: 0.1,
      });
      for (const side of [0, 1]) expect(new Set(pairs.map((pair) => pair[side])).size).toBe(pairs.length);
    }));

  test("any text gives groups that are led by their first row, and scores from 0 to 1", () =>
    check(
      fc.array(fc.record({ a: fc.string({ unit: "binary" }), b: fc.string({ unit: "grapheme" }) }), {
        minLength: 1,
      }),
      async (rows) => {
        const annotations = await dedupe([...rows, ...rows], { output_format: "row_annotations" });
        for (const { index, rep_index, similarity_to_rep } of annotations) {
          expect(rep_index).toBeLessThanOrEqual(index);
          expect(annotations[rep_index].rep_index).toBe(rep_index);
          expect(similarity_to_rep >= 0 && similarity_to_rep <= 1).toBe(true);
        }
      },
    ));
});

const person = { name: "Ines Duarte", email: "ines@example.com" };
const groupsWithCodes = (a, b) =>
  groupsOf(
    [a, b].map((code) => ({ ...person, code })),
    { fields: { code: { must_match: true } } },
  );

test.each([
  ["-20 units", "20 units"],
  ["NA", "ZA"],
  ["None", "Gold"],
  ["$100", "€100"],
  ["1-12", "11-2"],
  ["2026-01-05 09:00", "2026-01-05 17:00"],
  ["503-555-0100", "603-555-0100"],
])("must_match keeps %s and %s apart", async (a, b) => {
  expect(await groupsWithCodes(a, b)).toEqual([0, 1]);
});

test.each([
  ["Zürich", "ZURICH"],
  ["N/A", "Gold"],
  ["1,200.50", "1200.5"],
  ["2026-01-25", "25/01/2026"],
  ["+1 503-555-0100", "(503) 555 0100"],
])("must_match accepts %s and %s", async (a, b) => {
  expect(await groupsWithCodes(a, b)).toEqual([0, 0]);
});

test("merging keeps a value that may be real, though it looks like a placeholder", async () => {
  const rows = [
    { ...person, allergy: "none", country: "NA", phone: "N/A" },
    { ...person, allergy: "nuts", country: "ZA", phone: "555-0100" },
  ];
  const [{ record }] = await dedupe(rows, { output_format: "merged_records", keep: "first" });
  expect(record).toEqual({ ...rows[0], phone: "555-0100" });
});

test("one_to_one pairs off identical rows in order", async () => {
  const payment = { payee: "Harbour Rentals", amount: "950.00" };
  const pairs = await reconcile([payment, payment, payment], [payment, payment], {
    one_to_one: true,
    output_format: "index_pairs",
  });
  expect(pairs.map(([a, b]) => [a, b])).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

test("one doubtful link does not join two groups", async () => {
  const inGroup = (first) =>
    [
      [0, 1],
      [0, 2],
      [1, 2],
    ].map(([a, b]) => [first + a, first + b, 0.99]);
  const pairs = [...inGroup(0), [2, 3, 0.8], ...inGroup(3)];
  const groups = await formGroups({
    links: {
      rows: Uint32Array.from(pairs.flatMap((pair) => pair.slice(0, 2))),
      scores: Float64Array.from(pairs, ([, , score]) => score),
      agreement: new Float32Array(pairs.length).fill(0.8),
    },
    rowCount: 6,
    threshold: 0.5,
    decisions: { different: [], chains: new Map() },
    mustMatch: { valuesOf: () => [], combine: () => [] },
  });
  expect([...groups]).toEqual([0, 0, 0, 3, 3, 3]);
});

describe("bad input", () => {
  const rows = table("name | zip\nAcme | 97209\nAcme | 97210\nBorealis | 60614");

  test.each([
    [
      { decisions: { same: [[0, 3]] } },
      "config.decisions.same[0] names row 3, but the table has rows 0 to 2",
    ],
    [
      {
        decisions: {
          same: [
            [0, 1],
            [2, 1],
          ],
          different: [[0, 2]],
        },
      },
      "different[0] keeps [0,2] apart, but same[0] [0,1], same[1] [2,1] join those rows",
    ],
    [
      { decisions: { same: [[0, 1]] }, fields: { zip: { must_match: true } } },
      '"zip" must match and differs between two rows, but same[0] [0,1] joins',
    ],
    [{ fields: { nmae: { ignore: true } } }, 'data has no column "nmae"; the nearest is "name"'],
    [{ fields: { name: { ignore: true }, zip: { ignore: true } } }, "every column is ignored"],
  ])("%j", async (config, message) => {
    await expect(dedupe(rows, config)).rejects.toThrow(message);
  });

  test("a model must fit the columns, and be whole", async () => {
    const { model } = await dedupeRecords(rows);
    await expect(dedupe([{ firm: "Acme", zip: "1" }], { model })).rejects.toThrow(
      'The model does not fit: data has no column "name"',
    );
    await expect(dedupe(rows, { model: { ...model, weightLimits: "AA==" } })).rejects.toThrow(
      "Its part weightLimits is missing or wrong",
    );
    await expect(dedupe(rows, { model, fields: { zip: { type: "phone" } } })).rejects.toThrow(
      "The model already decides",
    );
  });
});

test("the widest table, with the longest cells, is matched", async () => {
  const cell = (seed) =>
    Array.from({ length: 700 }, (_, n) => ((seed * 31 + n * n) % 997).toString(36)).join(" ");
  const row = (seed) =>
    Object.fromEntries(
      Array.from({ length: 200 }, (_, at) => [`c${at}`, at % 50 ? `${seed} ${at}` : cell(seed + at)]),
    );
  const long = Object.fromEntries(Object.keys(row(0)).map((column, at) => [column, cell(at)]));
  expect(await groupsOf([long, row(2), long])).toEqual([0, 1, 0]);
});
