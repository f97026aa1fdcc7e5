/**
 * Compares the matcher with the reference on inputs that are large or dense enough to reach the kernel's edge
 * cases.
 */

import { describe, expect, test } from "vitest";
import { dedupe } from "../../shared/match/dedupe.ts";
import { clusterings, dedupeDefaults } from "../../shared/match/options.ts";
import { reconcile } from "../../shared/match/reconcile.ts";
import { blankRows, drawnRows } from "./inputs.ts";
import { compareAll } from "./reference.ts";
import { referenceDedupe, referenceReconcile } from "./reference-results.ts";

const lines = (result) => result.map((entry) => JSON.stringify(entry)).join("\n");

const words = "first |baptist |church |of |st |john |johns |club |inc |a |1 |2 ".split("|");
const ideographs = Array.from({ length: 60 }, (_, at) => String.fromCodePoint(0x4e00 + at));
const phrases = drawnRows(12, "abcdefghijklmnop ", 30, 60);
const longText = drawnRows(1, ideographs, 2000, 2000)[0];

const names = drawnRows(600, words, 2, 7);
const denseTypos = drawnRows(700, "ab12", 4, 7);
const numbered = Array.from({ length: 500 }, (_, at) => `Customer ${String(7 * at).padStart(4, "0")}`);
const paragraphs = drawnRows(150, phrases, 1, 12);
const paragraphsAmongWords = [...paragraphs.slice(0, 60), ...drawnRows(700, ideographs, 3, 3)];
const variedGrams = drawnRows(300, ideographs, 60, 90);
const longPrefixes = Array.from({ length: 150 }, (_, at) => longText.slice(0, 1700 + 2 * at));
/** Each row is the same text with a few different characters replaced, removed or added. */
const editedCopies = drawnRows(50, "......................xyz-+", 300, 300).map((edits) =>
  [...edits]
    .map((edit, at) => ({ ".": longText[at], "-": "", "+": `${longText[at]}+` })[edit] ?? edit)
    .join(""),
);

describe.each([
  ["trigram", "posting lists that fill many blocks", names, 0.6, {}],
  ["trigram", "long posting lists with token sort", names, 0.65, { use_token_sort: true }],
  ["trigram", "top_k among copies and ties", drawnRows(700, words, 1, 3), 0.2, { top_k: 6 }],
  ["trigram", "many rows one typo apart", denseTypos, 0.8, {}],
  ["trigram", "many long rows one typo apart", drawnRows(300, ["aaaa", "aaba", "aba", "1a"], 4, 5), 0.65, {}],
  ["trigram", "rows that may lack hundreds of grams", paragraphs, 0.4, {}],
  ["trigram", "long rows among short ones", paragraphsAmongWords, 0.4, {}],
  ["trigram", "thousands of distinct grams", variedGrams, 0.01, {}],
  ["trigram", "more long rows in a list than fit in one batch of probes", longPrefixes, 0.95, {}],
  ["trigram", "large groups that overlap", numbered, 0.7, {}],
  ["weighted", "posting lists that fill many blocks", names, 0.6, {}],
  ["weighted", "a high threshold", names, 0.85, {}],
  ["weighted", "rows that may lack hundreds of grams", paragraphs, 0.6, {}],
  ["weighted", "long rows among short ones", paragraphsAmongWords, 0.4, {}],
  ["weighted", "more long rows in a list than fit in one batch of probes", longPrefixes, 0.95, {}],
  ["levenshtein", "rows of one length that fill many blocks", names, 0.5, {}],
  ["levenshtein", "a high threshold", names, 0.75, {}],
  ["levenshtein", "many rows a few edits apart", denseTypos, 0.7, {}],
  ["levenshtein", "rows much longer than 64 characters", paragraphs.slice(0, 45), 0.3, {}],
  ["levenshtein", "long rows on both sides of the threshold", editedCopies, 0.69, {}],
])(
  "%s gives the same result as comparing all pairs, for %s,",
  (scorer, _, inputRows, similarity_threshold, extraOptions) => {
    const rows = [...inputRows, ...blankRows];
    const options = { ...dedupeDefaults, scorer, similarity_threshold, ...extraOptions };
    const scores = compareAll(rows, options);

    test("as pairs", async () => {
      const expected = referenceDedupe(rows, options, scores);
      expect(expected.length).toBeGreaterThan(200);
      for (const threads of [1, 2])
        expect(lines(await dedupe(rows, options, { threads }))).toBe(lines(expected));
    });

    test.each(clusterings)("in %s groups", async (clustering) => {
      const grouping = { ...options, clustering, output_format: "row_annotations" };
      expect(lines(await dedupe(rows, grouping, { threads: 3 }))).toBe(
        lines(referenceDedupe(rows, grouping, scores)),
      );
    });

    test("between two lists", async () => {
      const a = rows.slice(0, inputRows.length / 3);
      const b = rows.slice(a.length);
      expect(lines(await reconcile(a, b, options, { threads: 2 }))).toBe(
        lines(referenceReconcile(a, b, options, scores)),
      );
    });
  },
);
