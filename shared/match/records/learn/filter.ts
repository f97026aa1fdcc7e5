// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * In a large table, most of a row's neighbours share a word or two with it and nothing else. A sample of the
 * neighbours, compared in full, shows two ways to skip them:
 *
 * - Long lists of rows take most of the search. If the sample's matches all share a shorter list too, the long
 *   ones are not read.
 * - Two rows' sketches (../../kernel/records/sketch.ts) tell which fields are the same, and how much text the
 *   rows share. A linear regression estimates the evidence from those, and a pair is compared only if its
 *   estimate is high enough.
 */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import { LAST_TIER } from "../index/neighbours.ts";
import type { RecordModel } from "../model.ts";
import { fitLeastSquares } from "./least-squares.ts";
import type { Candidates } from "./samples.ts";

/** Comparing every neighbour in a smaller table takes too little time to be worth any risk. */
export const MIN_ROWS_TO_FILTER = 20_000;
/** With fewer matches than this, the sample says too little about them. */
const MIN_MATCHES = 100;
/** The filter then leaves a margin that covers the estimate's error in this share of all the sampled pairs. */
const COVERED_SHARE = 0.99;
/** The regression has few weights, so one pair in this many is plenty. */
const PAIRS_PER_EXAMPLE = 5;
/** A pair is worth comparing if it may have these log odds. */
const WANTED_ODDS = -2;
/** Pairs that share this much of their text are always compared. The kernel has the same four values. */
const SURE_OVERLAP = 0.75;
export const SKETCH_BYTES = 64;
const SKETCHED_FIELDS = 16;
/** The kernel's weights are whole numbers of quarters. */
const WEIGHT_SCALE = 4;

/** Each of the two ways may lose this share of the sample's matches. Less time is saved in a smaller table. */
const missableShare = ({ layout }: WorkerPool) => 0.01 * Math.min(1, layout.rowCount! / 1e6);

export function allowAllNeighbours({ arena, layout }: WorkerPool): void {
  layout.filterWeights = arena.allocate(2 * SKETCHED_FIELDS);
  layout.overlapWeight = 0;
  layout.minEstimate = 0;
}

/** Returns the highest tier of neighbours to look for. The candidates must have been weighed with the model. */
export function learnMaxTier(pool: WorkerPool, { pairs, tiers }: Candidates, model: RecordModel): number {
  const matchesByTier = new Array<number>(LAST_TIER + 1).fill(0);
  for (const pair of likelyMatches(pairs, model)) matchesByTier[tiers[pair]!]!++;
  const matchCount = matchesByTier.reduce((sum, count) => sum + count);
  let tier = LAST_TIER;
  if (matchCount < MIN_MATCHES) return tier;
  for (let missed = matchesByTier[tier]!; tier > 0 && missed <= missableShare(pool) * matchCount; )
    missed += matchesByTier[--tier]!;
  return tier;
}

/** Writes the filter that the kernel's `linkRecords` applies. The pairs must have been weighed with the model. */
export function learnFilter(pool: WorkerPool, pairs: ComparedPairs, model: RecordModel): void {
  const { layout } = pool;
  const width = Math.min(SKETCHED_FIELDS, layout.fieldCount!);
  const eachField = createSketchReader(pool);
  const [, overlapWeight = 0, ...fieldWeights] = fitLeastSquares(
    Math.floor(pairs.count / PAIRS_PER_EXAMPLE),
    2 + 2 * width,
    (example, inputs) => {
      const pair = example * PAIRS_PER_EXAMPLE;
      inputs[0] = 1;
      inputs[1] = overlapOf(pairs, pair);
      eachField(pairs, pair, (field, isSame) => {
        inputs[2 + 2 * field + Number(!isSame)] = 1;
      });
      return evidenceOf(pairs, pair);
    },
  );
  const weights = filterWeightsOf(pool);
  for (const [at, weight] of fieldWeights.entries())
    weights[(at >> 1) + (at % 2) * SKETCHED_FIELDS] = Math.max(
      -127,
      Math.min(127, Math.round(WEIGHT_SCALE * weight)),
    );
  layout.overlapWeight = Math.fround(WEIGHT_SCALE * overlapWeight);

  layout.minEstimate = Math.floor(findMinEstimate(pool, pairs, model));
}

function findMinEstimate(pool: WorkerPool, pairs: ComparedPairs, model: RecordModel): number {
  const estimate = createEstimator(pool);
  const errors = new Float64Array(Math.floor(pairs.count / PAIRS_PER_EXAMPLE))
    .map((_, example) => example * PAIRS_PER_EXAMPLE)
    .map((pair) => WEIGHT_SCALE * evidenceOf(pairs, pair) - estimate(pairs, pair))
    .sort();
  const withMargin = (share: number) =>
    WEIGHT_SCALE * (WANTED_ODDS - model.priorOdds) - (errors[Math.floor(share * errors.length)] ?? 1e9);
  const matches = likelyMatches(pairs, model);
  const atRisk = Float64Array.from(
    matches.filter((pair) => overlapOf(pairs, pair) < SURE_OVERLAP),
    (pair) => estimate(pairs, pair),
  ).sort();
  return Math.min(
    atRisk[Math.floor(missableShare(pool) * matches.length)] ?? Infinity,
    // Even if the sample's matches are all near copies, a few others need not be.
    withMargin(matches.length < MIN_MATCHES ? COVERED_SHARE : 0.9),
  );
}

/** Returns the same test as the kernel's, in ../../kernel/records/pairs.ts. */
export function createFilter(pool: WorkerPool): (pairs: ComparedPairs, pair: number) => boolean {
  const estimate = createEstimator(pool);
  return (pairs, pair) =>
    overlapOf(pairs, pair) >= SURE_OVERLAP || estimate(pairs, pair) >= pool.layout.minEstimate!;
}

const evidenceOf = ({ totals }: ComparedPairs, pair: number) => totals[3 * pair]!;
const overlapOf = ({ totals }: ComparedPairs, pair: number) => totals[3 * pair + 2]!;

function likelyMatches(pairs: ComparedPairs, { priorOdds }: RecordModel): number[] {
  const matches: number[] = [];
  for (let pair = 0; pair < pairs.count; pair++)
    if (evidenceOf(pairs, pair) + priorOdds >= 0) matches.push(pair);
  return matches;
}

function filterWeightsOf({ arena, layout }: WorkerPool): Int8Array {
  return new Int8Array(arena.memory.buffer, layout.filterWeights, 2 * SKETCHED_FIELDS);
}

function createEstimator(pool: WorkerPool): (pairs: ComparedPairs, pair: number) => number {
  const eachField = createSketchReader(pool);
  const weights = filterWeightsOf(pool);
  return (pairs, pair) => {
    let sum = pool.layout.overlapWeight! * overlapOf(pairs, pair);
    eachField(pairs, pair, (field, isSame) => {
      sum += weights[isSame ? field : SKETCHED_FIELDS + field]!;
    });
    return sum;
  };
}

/** The returned function visits the sketched fields that both rows of a pair have. */
function createSketchReader({ arena, layout }: WorkerPool) {
  const sketches = new Uint8Array(arena.memory.buffer, layout.sketches, SKETCH_BYTES * layout.rowCount!);
  const width = Math.min(SKETCHED_FIELDS, layout.fieldCount!);
  const fieldsOf = (row: number) => (row + 1) * SKETCH_BYTES - SKETCHED_FIELDS;
  return ({ rows }: ComparedPairs, pair: number, visit: (field: number, isSame: boolean) => void) => {
    const a = fieldsOf(rows[2 * pair]!);
    const b = fieldsOf(rows[2 * pair + 1]!);
    for (let field = 0; field < width; field++)
      if (sketches[a + field] !== 0 && sketches[b + field] !== 0)
        visit(field, sketches[a + field] === sketches[b + field]);
  };
}
