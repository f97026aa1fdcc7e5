import type { SubstringMatch } from "../match/substrings/finder.ts";
import { fold } from "./item-text.ts";

const CONTEXT_LENGTH = 40;

/**
 * Returns the match between ** and **, with some context on each side. The offsets of `substring` refer to
 * the folded text, so they are first mapped back to the original `value`.
 */
export function snippetOf(value: string, substring: SubstringMatch): string {
  const originalOffset = (folded: number) => shortestPrefix(value, folded);
  const from = toCharacterBoundary(value, originalOffset(substring.start + 1) - 1, -1);
  const to = toCharacterBoundary(value, originalOffset(substring.end), 1);
  const start = toCharacterBoundary(value, Math.max(0, from - CONTEXT_LENGTH), -1);
  const end = toCharacterBoundary(value, Math.min(value.length, to + CONTEXT_LENGTH), 1);
  // A word that the context cuts through is left out.
  const before = start > 0 ? `...${value.slice(start, from).replace(/^\S*\s+/, "")}` : value.slice(0, from);
  const after = end < value.length ? `${value.slice(to, end).replace(/\s+\S*$/, "")}...` : value.slice(to);
  return `${before}**${value.slice(from, to)}**${after}`;
}

/** Returns the length of the shortest prefix of `value` that folds to at least `folded` UTF-16 units. */
function shortestPrefix(value: string, folded: number): number {
  let [low, high] = [0, value.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (fold(value.slice(0, middle)).length >= folded) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * Units that continue the previous character: combining marks, the vowels and final consonants of decomposed
 * Hangul, and the second half of a surrogate pair.
 */
const CONTINUATION = /^[\p{M}\u1160-\u11ff\udc00-\udfff]/u;

function toCharacterBoundary(value: string, at: number, step: 1 | -1): number {
  let position = at;
  while (position > 0 && position < value.length && CONTINUATION.test(value.slice(position, position + 2)))
    position += step;
  return position;
}
