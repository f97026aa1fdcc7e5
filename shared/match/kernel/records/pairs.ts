import { endOfUnit, rowCount, threadScratch, unitSize } from "../layout";
import { report } from "../support/found";
import { keepPrefetch, Span } from "../support/span";
import { compareRecords } from "./compare";
import {
  fieldCount,
  minEstimate,
  minOdds,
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
import { estimateEvidence, SKETCH_BYTES, sketchOverlap } from "./sketch";
import { agreement, evidence, weighPair } from "./weigh";

/** Rows or pairs are taken this many at a time, so that their records still fit in the cache. */
const ROWS_PER_BATCH: u32 = 32;
/** As in ../../records/learn/filter.ts. */
const SURE_OVERLAP: f32 = 0.75;
const CACHE_LINE_BYTES: u32 = 64;

/** Stage, in units of the listed pairs. */
export function comparePairs(unit: u32): void {
  for (let pair = unit * unitSize, end = endOfUnit(unit, pairCount); pair < end; pair++) {
    if (pair % ROWS_PER_BATCH === 0)
      prefetchRecords(pairRows.from(2 * pair), min(ROWS_PER_BATCH, end - pair));
    const a = pairRows[2 * pair];
    const b = pairRows[2 * pair + 1];
    compareRecords(a, b, pairComparisons.from(pair * fieldCount));
    pairTotals[3 * pair + 2] = sketchOverlap(a, b);
  }
}

/** Stage, in units of the listed pairs, once they are compared. Learning repeats it with each new model. */
export function weighPairs(unit: u32): void {
  for (let pair = unit * unitSize, end = endOfUnit(unit, pairCount); pair < end; pair++) {
    if (pair % ROWS_PER_BATCH === 0)
      prefetchRecords(pairRows.from(2 * pair), min(ROWS_PER_BATCH, end - pair));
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
 *
 * Neighbours are scattered all over memory, and waiting for them takes longer than comparing them. So each
 * step first loads what it needs for a whole batch in a tight loop, in which the cache misses overlap.
 */
export function linkRecords(unit: u32): void {
  const comparisons = Span.at<u32>(threadScratch());
  const spare = comparisons.from(fieldCount);
  const weights = Span.at<f32>(spare.from(fieldCount).address);
  const pairs = spare.from(2 * fieldCount);
  for (let row = unit * unitSize, end = endOfUnit(unit, rowCount); row < end; row += ROWS_PER_BATCH) {
    let count = listNeighbours(row, min(end, row + ROWS_PER_BATCH), pairs);
    count = keepPromising(pairs, count);
    if (secondTableStart === 0) count = keepOnce(pairs, count);
    prefetchRecords(pairs, count);
    for (let pair: u32 = 0; pair < count; pair++) {
      const a = min(pairs[pair * 2], pairs[pair * 2 + 1]);
      const b = max(pairs[pair * 2], pairs[pair * 2 + 1]);
      compareRecords(a, b, comparisons);
      weighPair(a, b, comparisons, weights, spare);
      if (evidence + priorOdds >= minOdds)
        report(a, b, f64(nearest(evidence * 65536)) + f64(agreement) * 0.999);
    }
  }
}

/** Writes each row followed by one of its neighbours. Returns the number of those pairs. */
function listNeighbours(start: u32, end: u32, pairs: Span<u32>): u32 {
  let count: u32 = 0;
  for (let row = start; row < end; row++) {
    const slots = neighbours.from(row * neighbourLimit);
    for (let at: u32 = 0; at < neighbourLimit; at++) {
      pairs[count * 2] = row;
      pairs[count * 2 + 1] = (slots[at] & ROW_MASK) - 1;
      count += u32(slots[at] !== 0);
    }
  }
  return count;
}

function keepPromising(pairs: Span<u32>, count: u32): u32 {
  let sum: u32 = 0;
  for (let pair: u32 = 0; pair < count; pair++)
    sum += load<u32>(sketches + pairs[pair * 2 + 1] * SKETCH_BYTES);
  keepPrefetch(sum);
  let kept: u32 = 0;
  for (let pair: u32 = 0; pair < count; pair++) {
    const overlap = sketchOverlap(pairs[pair * 2], pairs[pair * 2 + 1]);
    const estimate = estimateEvidence(pairs[pair * 2], pairs[pair * 2 + 1], overlap);
    movePair(pairs, pair, kept);
    kept += u32(overlap >= SURE_OVERLAP) | u32(estimate >= minEstimate);
  }
  return kept;
}

/** Two rows that are each other's neighbours are compared once, when it is the lower row's turn. */
function keepOnce(pairs: Span<u32>, count: u32): u32 {
  let sum: u32 = 0;
  for (let pair: u32 = 0; pair < count; pair++) {
    const slots = neighbours.from(min(pairs[pair * 2], pairs[pair * 2 + 1]) * neighbourLimit);
    sum += slots[0] + slots[neighbourLimit - 1];
  }
  keepPrefetch(sum);
  let kept: u32 = 0;
  for (let pair: u32 = 0; pair < count; pair++) {
    const row = pairs[pair * 2];
    const other = pairs[pair * 2 + 1];
    if (other > row || !hasNeighbour(other, row)) movePair(pairs, pair, kept++);
  }
  return kept;
}

function movePair(pairs: Span<u32>, from: u32, to: u32): void {
  store<u64>(pairs.from(to * 2).address, load<u64>(pairs.from(from * 2).address));
}

/** Loads about as much of each record as a typical one takes. */
function prefetchRecords(pairs: Span<u32>, count: u32): void {
  let sum: u32 = 0;
  for (let pair: u32 = 0; pair < count; pair++) sum += u32(records[pairs[pair * 2 + 1]]);
  for (let line: u32 = 0; line < min(fieldCount + 2, 12); line++) {
    for (let pair: u32 = 0; pair < count; pair++)
      sum += load<u32>(records[pairs[pair * 2 + 1]] + line * CACHE_LINE_BYTES);
  }
  keepPrefetch(sum);
}
