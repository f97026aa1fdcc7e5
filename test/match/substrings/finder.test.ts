import fc from "fast-check";
import { expect, test } from "vitest";
import { SubstringFinder } from "../../../shared/match/substrings/finder.ts";
import { loadWindowFilter } from "../../../shared/match/substrings/window-filter.ts";

/**
 * Sellers' algorithm for approximate substring search, which fills the distance table one column at a time.
 */
function referenceEnds(pattern, text, edits, swaps) {
  const firstColumn = [...Array(pattern.length + 1).keys()];
  const ends = [];
  let column = firstColumn;
  let before;
  let previous;
  let end = 0;
  for (const character of text) {
    end += character.length;
    const next = [0];
    for (const [row, expected] of pattern.entries()) {
      const swapped =
        swaps && row > 0 && expected === previous && pattern[row - 1] === character
          ? before[row - 1] + 1
          : Infinity;
      next.push(
        Math.min(next[row] + 1, column[row + 1] + 1, column[row] + Number(expected !== character), swapped),
      );
    }
    [before, previous] = [column, character];
    column = character === "\0" ? firstColumn : next;
    if (character !== "\0" && column.at(-1) <= edits) ends.push([end, column.at(-1)]);
  }
  return ends;
}

test("finds the same ends as the reference, for edited copies of the pattern anywhere in a text", async () => {
  const windowFilter = await loadWindowFilter();
  const cases = fc.constantFrom("abcdefgh", "ab", "abš\u0162東😀😁").chain((alphabet) => {
    const character = fc.constantFrom(...alphabet);
    return fc.record({
      pattern: fc.array(character, { minLength: 1, maxLength: 100, size: "max" }),
      changes: fc.array(fc.tuple(fc.nat(100), fc.nat(1), fc.oneof(character, fc.constantFrom("", "\0")))),
      swaps: fc.boolean(),
      swappedAt: fc.array(fc.nat(100), { maxLength: 30, size: "max" }),
      // The kernel works in chunks of 4,096.
      prefixLength: fc.oneof(fc.nat(3), fc.integer({ min: 4000, max: 4100 })),
      tail: fc.string({ unit: character, maxLength: 4 }),
      editFraction: fc.constantFrom(0, 0.1, 0.3, 0.45, 0.8),
    });
  });
  let ends = 0;
  fc.assert(
    fc.property(cases, ({ pattern, changes, prefixLength, tail, editFraction, swaps, swappedAt }) => {
      const swapped = [...pattern];
      for (const at of swaps ? swappedAt.slice(0, editFraction * pattern.length) : [])
        swapped.splice(at % pattern.length, 0, ...swapped.splice(at % pattern.length, 2).reverse());
      const copy = changes.reduce(
        (text, [at, cut, put]) => text.toSpliced(at % (text.length + 1), cut, put),
        swapped,
      );
      const text = "-".repeat(prefixLength) + copy.join("") + tail;
      const edits = Math.floor(editFraction * pattern.length);
      const found = [];
      new SubstringFinder(pattern.join(""), windowFilter, swaps).eachEnd(
        text,
        /[^ -~]/.test(text),
        edits,
        (...end) => found.push(end),
      );
      expect(found).toEqual(referenceEnds(pattern, text, edits, swaps));
      ends += found.length;
    }),
    { seed: 6, numRuns: 800 },
  );
  expect(ends).toBeGreaterThan(2000);
});
