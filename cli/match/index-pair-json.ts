// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Writes the format `index_pairs` as JSON, several times as fast as `JSON.stringify` does. It can have millions of entries. */

import { toFourDecimals } from "../../shared/match/format-results.ts";
import type { ScoredPairs } from "../../shared/match/pairs.ts";

const PAIRS_PER_PAGE = 16_384;
const MAX_PAIR_BYTES = "[4294967295,4294967295,0.1234],".length;
const [OPEN, CLOSE, COMMA, POINT, ZERO] = [...Buffer.from("[],.0")] as [
  number,
  number,
  number,
  number,
  number,
];

/** Each page is some entries with commas between them. */
export function* indexPairPages(pairs: ScoredPairs): Iterable<string> {
  const { length } = pairs.scores;
  const bytes = Buffer.alloc(MAX_PAIR_BYTES * Math.min(length, PAIRS_PER_PAGE));
  for (let first = 0; first < length; first += PAIRS_PER_PAGE) {
    const end = writePairs(bytes, pairs, first, Math.min(length, first + PAIRS_PER_PAGE));
    yield bytes.toString("latin1", 0, end - 1);
  }
}

// Each of these functions returns where its text ends.

function writePairs(bytes: Buffer, { rows, scores }: ScoredPairs, first: number, end: number): number {
  let at = 0;
  for (let pair = first; pair < end; pair++) {
    bytes[at++] = OPEN;
    at = writeInteger(bytes, at, rows[2 * pair]!);
    bytes[at++] = COMMA;
    at = writeInteger(bytes, at, rows[2 * pair + 1]!);
    bytes[at++] = COMMA;
    at = writeScore(bytes, at, scores[pair]!);
    bytes[at++] = CLOSE;
    bytes[at++] = COMMA;
  }
  return at;
}

function writeInteger(bytes: Buffer, start: number, value: number): number {
  let end = start + 1;
  for (let limit = 10; value >= limit; limit *= 10) end++;
  for (let at = end - 1; at >= start; at--, value = (value / 10) >>> 0) bytes[at] = ZERO + (value % 10);
  return end;
}

/** A score is from 0 to 1. It is written without zeros at its end. */
function writeScore(bytes: Buffer, at: number, score: number): number {
  const tenThousandths = Math.round(toFourDecimals(score) * 10_000);
  bytes[at++] = ZERO + Number(tenThousandths === 10_000);
  let rest = tenThousandths % 10_000;
  if (rest > 0) bytes[at++] = POINT;
  for (; rest > 0; rest = (rest % 1000) * 10) bytes[at++] = ZERO + ((rest / 1000) | 0);
  return at;
}
