import type { SubstringMatch } from "../match/substrings/finder.ts";
import { fold } from "./item-text.ts";

const CONTEXT_LENGTH = 40;

/**
 * Returns each match between ** and **, with some context on each side. The offsets of the substrings refer to
 * the folded text, so they are first mapped back to the original `value`.
 */
export function snippetOf(value: string, substrings: SubstringMatch[]): string {
  let snippet = "";
  let copied = 0;
  for (const [from, to] of originalRangesOf(value, substrings)) {
    const gap = value.slice(copied, from);
    if (copied === 0) snippet += endOf(gap);
    else snippet += gap.length > 2 * CONTEXT_LENGTH ? startOf(gap) + endOf(gap).slice("...".length) : gap;
    snippet += `**${value.slice(from, to)}**`;
    copied = to;
  }
  return snippet + startOf(value.slice(copied));
}

/** In order, with those that overlap joined. */
function originalRangesOf(value: string, substrings: SubstringMatch[]): [number, number][] {
  const ranges: [number, number][] = [];
  for (const { start, end } of substrings.toSorted((a, b) => a.start - b.start)) {
    const from = toCharacterBoundary(value, shortestPrefix(value, start + 1) - 1, -1);
    const to = toCharacterBoundary(value, shortestPrefix(value, end), 1);
    const last = ranges.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else ranges.push([from, to]);
  }
  return ranges;
}

/** A word that the context cuts through is left out, here and in `endOf`. */
function startOf(text: string): string {
  const end = toCharacterBoundary(text, Math.min(text.length, CONTEXT_LENGTH), 1);
  return end < text.length ? `${text.slice(0, end).replace(/\s+\S*$/, "")}...` : text;
}

function endOf(text: string): string {
  const start = toCharacterBoundary(text, Math.max(0, text.length - CONTEXT_LENGTH), -1);
  return start > 0 ? `...${text.slice(start).replace(/^\S*\s+/, "")}` : text;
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
