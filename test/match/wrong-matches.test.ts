import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dedupe, reconcile, similaritySearch } from "../../shared/match/index.ts";
import { scorers } from "../../shared/match/options.ts";
import { editDistance } from "../../shared/match/similar/edit-distance.ts";
import { messyRows, seed } from "./inputs.ts";
import { editDistance as referenceDistance } from "./reference.ts";

const clean = {
  to_lowercase: true,
  fold_accents: true,
  remove_punctuation: true,
  strip_company_suffixes: true,
};
const groupsOf = (rows, options) => dedupe(rows, { ...options, output_format: "membership_map" });
const areEqual = async (a, b, options) =>
  (await dedupe([a, b], { ...options, similarity_threshold: 1 })).length === 1;

describe("a tie", () => {
  test("goes to the identical row, then to the closest original text, then to the lower index", async () => {
    const b = ["ACME INC.", "Acme Inc", "Acme Ltd.", "Acme Ltd", "Acme Ltd"];
    const ties = [];
    const config = { ...clean, top_k: "all", output_format: "index_pairs" };
    const pairs = await reconcile(["Acme Ltd", "Birch"], b, config, { onTies: (count) => ties.push(count) });
    expect(pairs.map(([, row]) => row)).toEqual([3, 4, 2, 1, 0]);
    expect(ties).toEqual([1]);
  });

  test("is decided for each row, even between rows that are equal after cleaning", async () => {
    const pairs = await reconcile(["F#", "F++"], ["F++", "F#"], { ...clean, output_format: "string_pairs" });
    expect(pairs).toEqual([
      ["F#", "F#", 1],
      ["F++", "F++", 1],
    ]);
  });

  test("between representatives goes to the closest original text", async () => {
    const options = { to_lowercase: true, similarity_threshold: 0.8 };
    expect(await groupsOf(["MARIA", "Carie", "Marie", "MARIE"], options)).toEqual([0, 1, 1, 0]);
  });

  test("in similarity search goes to the item that is closest as it was written", async () => {
    const items = ["old/plan_2020.pdf", "plan.pdf", "pl\u00adan", "plan"];
    const { results } = await similaritySearch("plan", items, { useSmartExtraction: true, maxResults: 3 });
    expect(results).toEqual([3, 2, 1].map((index) => ({ item: items[index], distance: 0 })));
  });

  test("is measured by the edit distance in code points", () => {
    const text = fc.string({ unit: fc.constantFrom(..."aab😀😁"), maxLength: 8 });
    const plain = fc.string({ unit: fc.constantFrom(..."ab"), maxLength: 70, size: "max" });
    const isRight = (a, b) => editDistance(a, b) === referenceDistance([...a], [...b]);
    fc.assert(fc.property(fc.oneof(text, plain), fc.oneof(text, plain), isRight), { seed, numRuns: 1000 });
  });
});

describe.each(scorers)("with %s, different texts", (scorer) => {
  const rows = ["LOT-5000", "LOT-50000", "b-3434", "b-343434"];

  test("do not match at a threshold of 1", async () => {
    expect(await dedupe(rows, { scorer, similarity_threshold: 1 })).toEqual([]);
  });

  test("never show a score of 1, even in a connected group", async () => {
    const options = { scorer, output_format: "row_annotations", clustering: "connected" };
    const [, second] = await dedupe(rows, options);
    expect(second).toMatchObject({
      rep_index: 0,
      similarity_to_rep: scorer === "levenshtein" ? 0.8889 : 0.9999,
    });
  });
});

describe("cleaning", () => {
  test.each([
    ["Straße", "STRASSE", { to_lowercase: true }],
    ["GROẞ", "gross", { to_lowercase: true }],
    ["οδοσ", "ΟΔΟΣ", { to_lowercase: true }],
    ["ﬁrm 5µ", "FIRM 5Μ", { to_lowercase: true }],
    ["Ac\u00adme", "A\u200bc\ufeffme\u200e\u0000", {}],
    ["e\u200d\u0301", "é", {}],
    ["ＣＡＮＯＮ　５", "CANON 5", { fold_accents: true }],
    ["ｶﾞｽ", "ガス", { fold_accents: true }],
    ["Yıldız", "YILDIZ", { to_lowercase: true, fold_accents: true }],
    ["bayer ag", "Bayer", { to_lowercase: true, strip_company_suffixes: true }],
    ["B&Q", "b and q", clean],
    ["Hart & Co.", "Hart", clean],
    ["Hart GmbH & Co. KG", "Hart and Company", clean],
    ["Jörg Schäfer", "JOERG SCHAEFER", clean],
    ["Jörg Schäfer", "Jorg Schafer", clean],
    ["Steuerbüro Größe", "Steuerbuero Groesse", clean],
    ["Öz & Co", "Oez and Co", { fold_spelling: true }],
    ["B&Q", "BQ", { ...clean, fold_spelling: false }],
    ["B&Q", "BQ", { remove_punctuation: true }],
  ])("makes %j equal to %j with %j", async (a, b, options) => {
    expect(await areEqual(a, b, options)).toBe(true);
  });

  test.each([
    ["ılık", "ilik", { to_lowercase: true }],
    ["ＣＡＮＯＮ", "CANON", {}],
    ["Bayer ag", "Bayer", { strip_company_suffixes: true }],
    ["Lotus Spa", "Lotus", clean],
    ["Joe Samuel", "Jo Samul", clean],
    ["Salt and", "Salt", clean],
  ])("keeps %j apart from %j with %j", async (a, b, options) => {
    expect(await areEqual(a, b, options)).toBe(false);
  });

  test("gives the same text for rows that differ only in case", async () => {
    const property = fc.asyncProperty(messyRows, fc.boolean(), async (rows, remove_punctuation) => {
      const texts = rows.map((row) => `x ${row}`);
      const options = { ...clean, remove_punctuation, fold_spelling: true, similarity_threshold: 1 };
      const upper = texts.map((text) => text.toUpperCase());
      const groups = await groupsOf(
        [...texts, ...upper, ...texts.map((text) => text.toLowerCase())],
        options,
      );
      const own = groups.slice(0, texts.length);
      expect(groups).toEqual([...own, ...own, ...own]);
    });
    await fc.assert(property, { seed, numRuns: 50 });
  });

  test("rejects a row that it makes too long", async () => {
    await expect(dedupe(["a", "&".repeat(10_000)], clean)).rejects.toMatchObject({ path: "data[1]" });
  });
});

describe("numbers_must_match", () => {
  const options = { ...clean, numbers_must_match: true, similarity_threshold: 0.3 };

  test.each([
    ["Tamol 2.5 mg", "Tamol 25 mg", false],
    ["Tamol .5 mg", "Tamol 5 mg", false],
    ["Freezer -18", "Freezer 18", false],
    ["Order 007", "Order 07", false],
    ["Tamol 25", "Tamol", false],
    ["Flat 2, 14 Mill Road", "Flat 14, 2 Mill Road", false],
    ["Pipe ½ inch", "Pipe ¼ inch", false],
    ["Tamol 25mg tablet", "TAMOL 25 mg tablets", true],
    ["Order No.7", "Order-7", true],
    ["Room ２５", "Room 2\u200b5", true],
  ])("lets %j match %j: %j", async (a, b, matches) => {
    for (const scorer of scorers)
      expect(await dedupe([a, b], { ...options, scorer })).toHaveLength(Number(matches));
  });

  test("holds along a chain of matches", async () => {
    const rows = ["Mill Road 1", "Mill Road", "Mill Road 2", "Mill Rd 2"];
    expect(await groupsOf(rows, { ...options, clustering: "connected" })).toEqual([0, 1, 2, 2]);
  });
});

test("ignore_values makes rows match nothing, and a list in memory has none by default", async () => {
  const rows = ["n/a", " N/A ", "N/A\u200b", "no name", "No  Name", "n/a ltd", "n/a ltd"];
  expect(await groupsOf(rows, clean)).toEqual([0, 0, 0, 3, 3, 0, 0]);
  expect(await groupsOf(rows, { ...clean, ignore_values: ["N/A", "no name"] })).toEqual([
    0, 1, 2, 3, 4, 5, 5,
  ]);
});

test.each([{ ignore_values: ["x"] }, { numbers_must_match: true }])("records reject %j", async (config) => {
  await expect(dedupe([{ name: "Ann" }], config)).rejects.toThrow("is only for the string scorers");
});
