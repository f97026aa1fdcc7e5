import fc from "fast-check";
import { clusterings, dedupeFormats, reconcileFormats, scorers } from "../../shared/match/options.ts";

export const seed = 20_261_220;

/** Rows that match nothing, but make an input large enough to run on worker threads. */
export const blankRows = Array.from({ length: 11 }, () => " ".repeat(10_000));

const pieces = [
  ..."aaabbbcnAB12٣    .,-\t\u00a0éÉøİΣς東京😀𝒜\u0301\u0001\uff21ßı&\u00ad\u200b",
  ..." Inc| inc.|, Ltd.|,LLC| SA| sa| s.a.| SpA| Co|(Oy)|bank| of | & Co| Bär | BAER |1.5|00|abab".split("|"),
];
const piece = fc.constantFrom(...pieces);

function applyEdit(characters, [kind, position, other]) {
  const at = position % (characters.length || 1);
  if (kind === "swap") return characters.toSpliced(at, 2, ...characters.slice(at, at + 2).reverse());
  return characters.toSpliced(at, kind === "insert" ? 0 : 1, ...(kind === "delete" ? [] : other));
}

const edit = fc.tuple(fc.constantFrom("insert", "delete", "replace", "swap"), fc.nat(), piece);

/** A text and some slightly edited copies of it. Unrelated random texts would rarely match. */
const family = fc
  .tuple(fc.array(piece, { maxLength: 16, size: "max" }), fc.array(fc.array(edit, { maxLength: 2 })))
  .map(([base, variants]) => variants.map((edits) => edits.reduce(applyEdit, [...base.join("")]).join("")));

export const messyRows = fc
  .array(
    fc.oneof({ arbitrary: family, weight: 6 }, fc.array(fc.option(fc.integer({ min: 12_340, max: 12_350 })))),
  )
  .map((families) => families.flat())
  .chain((rows) => fc.shuffledSubarray(rows, { minLength: rows.length }));

const matchOptions = {
  similarity_threshold: fc.oneof(
    fc.constantFrom(0, 0.5, 0.75, 0.8, 1),
    fc.nat(100).map((n) => n / 100),
  ),
  to_lowercase: fc.boolean(),
  remove_punctuation: fc.boolean(),
  strip_company_suffixes: fc.boolean(),
  use_token_sort: fc.boolean(),
  fold_accents: fc.boolean(),
  fold_spelling: fc.constantFrom(undefined, true, false),
  numbers_must_match: fc.constantFrom(undefined, false, true),
  ignore_values: fc.constantFrom(undefined, ["A", "12345", "bank", " of"]),
  top_k: fc.constantFrom("all", "all", "all", 1, 2, 5, 1e9),
  scorer: fc.constantFrom(...scorers),
};

export const anyDedupeOptions = fc.record({
  ...matchOptions,
  output_format: fc.constantFrom(...dedupeFormats),
  clustering: fc.constantFrom(...clusterings),
});

export const anyReconcileOptions = fc.record({
  ...matchOptions,
  output_format: fc.constantFrom(...reconcileFormats),
});

/**
 * Returns random texts of `minWords` to `maxWords` entries of a vocabulary. A smaller vocabulary makes longer
 * posting lists.
 */
export function drawnRows(count, vocabulary, minWords, maxWords) {
  const picks = fc.array(fc.constantFrom(...vocabulary), {
    minLength: minWords,
    maxLength: maxWords,
    size: "max",
  });
  return fc.sample(fc.noBias(picks), { seed, numRuns: count }).map((picked) => picked.join(""));
}
