import { describe, expect, test } from "vitest";
import { dedupe } from "../../shared/match/dedupe.ts";
import { runMatchTask } from "../../shared/match/local-join.ts";
import { dedupeDefaults, scorers } from "../../shared/match/options.ts";
import { drawnRows } from "./inputs.ts";

const cleaned = { to_lowercase: true, remove_punctuation: true };

async function scoreOf(a, b, options = {}) {
  const [pair] = await dedupe([a, b], { similarity_threshold: 0, ...options });
  return pair?.[2] ?? 0;
}

describe("the trigram score", () => {
  test.each([
    ["appLE", "Apple Inc.", 0.7906, { ...cleaned, use_token_sort: true }],
    ["Apple Inc", "Apple Inc.", 0.9354, {}],
    ["Microsoft Corporation", "Microsoft Corp", 0.7947, {}],
    ["Microsoft", "Micsrosoft", 0.9, {}],
    ["Apple", "appl!e", 1, cleaned],
    ["Bank of America", "America Bank of", 0.7692, {}],
    ["Bank of America", "America Bank of", 1, { use_token_sort: true }],
    ["Troop 123", "Troop 124", 0.8571, {}],
    ["Troop ١٢٣", "Troop ١٢٤", 0.8571, {}],
    ["Troop 123", "Troop 12a", 0.8889, {}],
    ["Maria", "Mraia", 0.8, {}],
    ["Mari", "Mrai", 0, {}],
    ["ab😀cd", "ab😁cd", 0.8, {}],
    ["ab", "abc", 0, {}],
  ])("of %j and %j is %d with %j", async (a, b, score, options) => {
    expect(await scoreOf(a, b, options)).toBe(score);
  });

  test("is compared with the threshold before rounding", async () => {
    const rows = ["Troop 123", "Troop 124"];
    expect(await dedupe(rows, { similarity_threshold: 6 / 7 })).toEqual([[0, 1, 0.8571]]);
    expect(await dedupe(rows, { similarity_threshold: 0.85715 })).toEqual([]);
  });
});

describe("the other scorers", () => {
  test.each([
    ["kitten", "sitting", 0.5714],
    ["a😀c", "a😁c", 0.6667],
    ["Troop 123", "Troop 124", 0.8889],
    ["ab", "ba", 0],
  ])("levenshtein scores %j and %j as %d", async (a, b, score) => {
    expect(await scoreOf(a, b, { scorer: "levenshtein" })).toBe(score);
  });

  test("weighted gives its highest score below 1 to the same words in another order", async () => {
    const options = { scorer: "weighted", similarity_threshold: 0.9999 };
    const { scores } = await runMatchTask(
      { kind: "dedupe", options: { ...dedupeDefaults, ...options } },
      { data: ["bank of america", "america bank of", "bank"] },
    );
    expect([...scores]).toEqual([0.9999]);
  });

  test("weighted gives a rare word more weight than a common one", async () => {
    const rows = ["zorn club", "zorn team", "chess club", "rugby club", "polo club", "swim team"];
    const pairs = await dedupe(rows, { scorer: "weighted", similarity_threshold: 0 });
    expect(pairs.toSorted((a, b) => b[2] - a[2])[0].slice(0, 2)).toEqual([0, 1]);
  });
});

describe("preparation", () => {
  test.each([
    ["école fine", "fine ecole", { fold_accents: true, use_token_sort: true }],
    ["e\u0301cole", "école", {}],
    ["Łódź", "Lodz", { fold_accents: true }],
    ["ΟΔΟΣ", "οδος", { to_lowercase: true }],
    ["\ufeff a \t\u00a0b\r\n", "a b", {}],
    ["a - b", "a b", { remove_punctuation: true }],
    [12345, "12345", {}],
  ])("makes %j the same as %j with %j", async (a, b, options) => {
    expect(await scoreOf(a, b, options)).toBe(1);
  });

  test("keeps marks that are part of a letter when it folds accents", async () => {
    expect(await scoreOf("が", "か", { fold_accents: true })).toBe(0);
  });

  describe.each([{}, cleaned])("of legal forms, with %j,", (options) => {
    const stripped = { ...options, strip_company_suffixes: true };

    test.each([
      "Acme, Inc.",
      "Acme L.L.C.",
      "Acme co., LTD",
      "Acme SA",
      "Acme s.a.",
      "Acme S.p.A.",
      "Acme Oy",
    ])("drops the ending of %j", async (name) => expect(await scoreOf(name, "Acme", stripped)).toBe(1));

    test.each(["Acme Spa", "Acme Zinc", "Inc Acme"])("keeps all of %j", async (name) => {
      expect(await scoreOf(name, "Acme", stripped)).toBeLessThan(1);
    });

    test("never drops the whole name", async () => {
      expect(await scoreOf("Limited Inc", "Limited", stripped)).toBe(1);
    });
  });
});

describe("dedupe", () => {
  test.each([
    [[], []],
    [["+", "-"], []],
    [["", "", null, "a"], []],
    [[null, "", "a", null, "a"], [[2, 4, 1]]],
    [["東京", "東京", "大阪"], [[0, 1, 1]]],
  ])("of %j gives %j", async (rows, pairs) => {
    for (const scorer of scorers)
      expect(await dedupe(rows, { ...cleaned, scorer, similarity_threshold: 0 })).toEqual(pairs);
  });

  test("shows the original strings", async () => {
    expect(await dedupe(["A.B ", 7, "ab", "7"], { ...cleaned, output_format: "string_pairs" })).toEqual([
      ["A.B ", "ab", 1],
      ["7", "7", 1],
    ]);
  });

  test("uses the default for an undefined option", async () => {
    expect(await dedupe(["a", "a"], { top_k: undefined, similarity_threshold: undefined })).toEqual([
      [0, 1, 1],
    ]);
  });

  test("counts a row's length in code points, and names the row that is too long", async () => {
    const longest = "😀".repeat(10_000);
    expect(await dedupe([longest, "a", longest], {})).toEqual([[0, 2, 1]]);
    await expect(dedupe(["a", `${longest}a`], {})).rejects.toMatchObject({
      code: "invalid_request",
      path: "data[1]",
    });
  });

  test.each(scorers)("handles the longest rows that normalising can make, by %s", async (scorer) => {
    // NFC turns each of these notes into three code points.
    const row = "\u{1d160}".repeat(9_999);
    expect(await scoreOf(`a${row}`, `b${row}`, { scorer, use_token_sort: true })).toBeGreaterThan(0.5);
  });

  test.each(scorers)("finds rows of 10,000 characters among short ones, by %s", async (scorer) => {
    const long = drawnRows(1, "abcdefghijklmnop ", 9_998, 9_998)[0];
    const short = Array.from({ length: 20_000 }, (_, at) => String.fromCodePoint(0x4e00 + at));
    const pairs = await dedupe([`x${long}x`, ...short, `y${long}y`], { scorer });
    expect(pairs).toEqual([[0, 20_001, expect.closeTo(1, 2)]]);
  });

  test("rejects more different characters than fit in 16 bits", async () => {
    const rows = Array.from({ length: 66_000 }, (_, at) => String.fromCodePoint(0x40000 + at));
    expect(await dedupe([...rows.slice(0, 65_000), rows[64_999]])).toEqual([[64_999, 65_000, 1]]);
    await expect(dedupe(rows)).rejects.toThrow("different characters");
  });

  test("rejects all the pairs of 50,000 copies, but succeeds with top_k", async () => {
    const rows = Array(50_000).fill("Acme");
    await expect(dedupe(rows, {})).rejects.toMatchObject({
      code: "too_large",
      message: expect.stringContaining("top_k"),
    });
    expect(await dedupe(rows, { top_k: 1 })).toEqual(rows.slice(1).map((_, at) => [0, at + 1, 1]));
  });

  test.each(["all", 2])("allows exactly maxPairs pairs with top_k %j", async (top_k) => {
    const rows = ["Maria", "Maria", "Marie", "Mario", "Marie"];
    const pairs = await dedupe(rows, { top_k });
    expect(await dedupe(rows, { top_k }, { maxPairs: pairs.length })).toEqual(pairs);
    await expect(dedupe(rows, { top_k }, { maxPairs: pairs.length - 1 })).rejects.toMatchObject({
      code: "too_large",
    });
  });
});
