import { endOfUnit, firstCopy, rowCount, threadScratch, unitSize } from "../layout";
import { report } from "../support/found";
import { keepPrefetch, Span } from "../support/span";
import { compareRecords } from "./compare";
import {
  fieldCount,
  minKeyWeight,
  minOdds,
  minOverlap,
  neighbourLimit,
  neighbours,
  pairComparisons,
  pairCount,
  pairRows,
  pairTotals,
  pairWeights,
  priorOdds,
  records,
  secondTableStart,
  sketches,
} from "./layout";
import { hasNeighbour, ROW_MASK } from "./neighbours";
import { SKETCH_BYTES, sketchOverlap } from "./sketch";
import { agreement, evidence, weighPair } from "./weigh";

/** Stage, in units of the listed pairs. */
export function comparePairs(unit: u32): void {
  for (let pair = unit * unitSize, end = endOfUnit(unit, pairCount); pair < end; pair++) {
    const a = pairRows[2 * pair];
    const b = pairRows[2 * pair + 1];
    compareRecords(a, b, pairComparisons.from(pair * fieldCount));
    pairTotals[3 * pair + 2] = sketchOverlap(a, b);
  }
}

/** Stage, in units of the listed pairs, once they are compared. Learning repeats it with each new model. */
export function weighPairs(unit: u32): void {
  for (let pair = unit * unitSize, end = endOfUnit(unit, pairCount); pair < end; pair++) {
    const at = pair * fieldCount;
    const spare = Span.at<u32>(threadScratch());
    weighPair(
      pairRows[2 * pair],
      pairRows[2 * pair + 1],
      pairComparisons.from(at),
      pairWeights.from(at),
      spare,
    );
    pairTotals[3 * pair] = evidence;
    pairTotals[3 * pair + 1] = agreement;
  }
}

/**
 * Stage, in units of rows: compares each row with its neighbours, and reports the pairs that may be related.
 * The lower row of a pair comes first. ../../records/decide/links.ts unpacks the score.
 */
export function linkRecords(unit: u32): void {
  const candidates = Span.at<u32>(threadScratch());
  const comparisons = candidates.from(neighbourLimit);
  const spare = comparisons.from(fieldCount);
  const weights = Span.at<f32>(spare.from(fieldCount).address);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row++) {
    if (firstCopy[row] !== row) continue;
    for (let at: u32 = 0, count = listCandidates(row, candidates); at < count; at++) {
      const a = min(row, candidates[at]);
      const b = max(row, candidates[at]);
      compareRecords(a, b, comparisons);
      weighPair(a, b, comparisons, weights, spare);
      if (evidence + priorOdds >= minOdds)
        report(a, b, f64(nearest(evidence * 65536)) + f64(agreement) * 0.999);
    }
  }
}

/** Two rows that are each other's neighbours are compared once, when it is the lower row's turn. */
function listCandidates(row: u32, target: Span<u32>): u32 {
  const listed = neighbours.from(row * neighbourLimit);
  let listedCount: u32 = 0;
  let sum: u32 = 0;
  for (; listedCount < neighbourLimit && listed[listedCount] > minKeyWeight << 24; listedCount++)
    sum += load<u32>(sketches + ((listed[listedCount] & ROW_MASK) - 1) * SKETCH_BYTES);
  let count: u32 = 0;
  for (let at: u32 = 0; at < listedCount; at++) {
    const other = (listed[at] & ROW_MASK) - 1;
    if (sketchOverlap(row, other) < minOverlap) continue;
    if (secondTableStart === 0 && other < row && hasNeighbour(other, row, minKeyWeight)) continue;
    target[count++] = other;
    for (let line: u32 = 0; line < 6; line++) sum += load<u32>(records[other] + 64 * line);
  }
  keepPrefetch(sum);
  return count;
}
