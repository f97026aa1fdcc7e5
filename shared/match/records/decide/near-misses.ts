// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Tells matches from near misses in a dedupe. Evidence shows that two rows are related, but so are two albums
 * by one artist. What differs is how much of the rows agrees.
 *
 * Pairs that agree almost fully are matches. Every table has fewer matches at each lower step of agreement,
 * by roughly the same factor. So the top steps predict how many matches each lower step has, and any pairs
 * beyond that are near misses:
 *
 *   agreement   related pairs   expected matches   share that are the same
 *   0.9               80               80                 1
 *   0.7               60               32                 0.53
 *   0.5              130               13                 0.1
 *
 * A very dirty table has more low matches than that. It shows this in groups of three or more: if A matches B
 * and B matches C, then A and C are a match however little they agree. Such pairs raise the expected number.
 */

import { AGREEMENT_STEPS, rounded } from "../model.ts";
import { DECISION_WEIGHT } from "./decisions.ts";
import { type Links, listLinksByRow, otherRow, sigmoid } from "./links.ts";

/** The number of matches falls by a factor of e over this much agreement. */
const DECAY = 0.22;
/** The steps from this one up predict how many matches the lower steps have. */
const FIRST_TOP_STEP = 16;
/** From this step up, every related pair is taken to be a match. */
const FIRST_CERTAIN_STEP = 18;
/** Only this share of the matches in a step are expected to have a third row that confirms them. */
const CONFIRMED_SHARE = 0.9;
/** A step with few pairs keeps close to this share, which counts as this many pairs. */
const priorShare = (step: number) => sigmoid((step / AGREEMENT_STEPS - 0.6) / 0.07);
const PRIOR_PAIRS = 2;
/** A step shares its expected matches with this many steps on each side. */
const SPREAD = 2;
/** A step is credited with at most this many matches for each of its pairs. */
const MAX_SURPLUS = 1.05;
/** Below the certain steps, some doubt always remains. */
const MAX_SHARE = 0.98;
/** Bounds the search for a third row, so that a row with very many links costs no more than others. */
const MAX_THIRD_ROWS = 48;
const STEPS = AGREEMENT_STEPS + 1;

export function sameShareAt(shares: number[], agreement: number): number {
  const position = Math.min(agreement, 0.9999) * AGREEMENT_STEPS;
  const step = Math.floor(position);
  return shares[step]! + (shares[step + 1]! - shares[step]!) * (position - step);
}

/** Returns, for each step of agreement, the share of the related pairs that are the same thing. */
export function learnSameShares(links: Links, related: Float64Array, rowCount: number): number[] {
  const { pairs, confirmed, decided, decidedSame } = countByStep(links, related, rowCount);
  // The last step is only half as wide as the others.
  const shape = (step: number) =>
    Math.exp((step / AGREEMENT_STEPS - 1) / DECAY) / (step === AGREEMENT_STEPS ? 2 : 1);
  let topPairs = 0;
  let topShape = 0;
  for (let step = FIRST_TOP_STEP; step < STEPS; step++) {
    topPairs += pairs[step]!;
    topShape += shape(step);
  }

  const weights = pairs.map((count, step) => count + PRIOR_PAIRS + decided[step]!);
  const shareAt = (step: number, trustedFrom: number) => {
    if (step >= FIRST_CERTAIN_STEP) return 1;
    const byThirdRows = confirmed
      .subarray(step * STEPS + trustedFrom, (step + 1) * STEPS)
      .reduce((sum, count) => sum + count, 0);
    // Few columns give few distinct values of agreement, so the pairs crowd into some steps and skip others.
    let nearbyShape = 0;
    let nearbyPairs = 1e-9;
    for (
      let near = Math.max(0, step - SPREAD);
      near <= Math.min(step + SPREAD, FIRST_CERTAIN_STEP - 1);
      near++
    ) {
      nearbyShape += shape(near);
      nearbyPairs += pairs[near]!;
    }
    const byShape = ((topPairs / topShape) * nearbyShape * pairs[step]!) / nearbyPairs;
    const expected = Math.max(byShape, byThirdRows / CONFIRMED_SHARE);
    // A step may have fewer pairs than expected, which makes up for a neighbouring step that has more.
    const matches = Math.min(expected, MAX_SURPLUS * pairs[step]!);
    return (matches + PRIOR_PAIRS * priorShare(step) + decidedSame[step]!) / weights[step]!;
  };

  // Each round trusts the steps that the round before it accepted, until that adds no more.
  for (let trustedFrom = STEPS; ; ) {
    const shares = makeAscending(
      Array.from(weights, (_, step) => shareAt(step, trustedFrom)),
      weights,
    );
    const accepted = shares.findIndex((share) => share >= 0.55);
    if (accepted < 0 || accepted >= trustedFrom)
      return shares.map((share, step) =>
        step >= FIRST_CERTAIN_STEP ? 1 : rounded(Math.min(MAX_SHARE, share)),
      );
    trustedFrom = accepted;
  }
}

/** Isotonic regression: wherever a value is lower than the one before it, both get their weighted mean. */
function makeAscending(values: number[], weights: Float64Array): number[] {
  const runs: { mean: number; weight: number; length: number }[] = [];
  for (const [at, mean] of values.entries()) {
    let run = { mean, weight: weights[at]!, length: 1 };
    while (runs.length > 0 && runs.at(-1)!.mean > run.mean) {
      const before = runs.pop()!;
      const weight = before.weight + run.weight;
      run = {
        mean: (before.mean * before.weight + run.mean * run.weight) / weight,
        weight,
        length: before.length + run.length,
      };
    }
    runs.push(run);
  }
  return runs.flatMap(({ mean, length }) => Array<number>(length).fill(mean));
}

/** `confirmed[step * STEPS + s]` counts the pairs whose best third row agrees with both of them at step s. */
function countByStep({ rows, evidence, agreement }: Links, related: Float64Array, rowCount: number) {
  const pairs = new Float64Array(STEPS);
  const confirmed = new Float64Array(STEPS * STEPS);
  const decided = new Float64Array(STEPS);
  const decidedSame = new Float64Array(STEPS);
  const steps = new Uint8Array(related.length);
  for (let link = 0; link < steps.length; link++)
    steps[link] = Math.round(agreement[link]! * AGREEMENT_STEPS);
  const bestThirdRow = createThirdRowFinder(rows, related, steps, rowCount);

  for (let link = 0; link < steps.length; link++) {
    const step = steps[link]!;
    if (!Number.isFinite(evidence[link])) {
      decided[step]! += DECISION_WEIGHT;
      decidedSame[step]! += DECISION_WEIGHT * related[link]!;
    } else if (related[link]! > 0.02) {
      pairs[step]! += related[link]!;
      const best = step < FIRST_CERTAIN_STEP ? bestThirdRow(rows[2 * link]!, rows[2 * link + 1]!) : 0;
      if (best > 0) confirmed[step * STEPS + best]! += related[link]!;
    }
  }
  return { pairs, confirmed, decided, decidedSame };
}

/**
 * The returned function gives the highest step at which some third row agrees with both rows, or 0. It is
 * quickest when calls with the same first row follow each other.
 */
function createThirdRowFinder(rows: Uint32Array, related: Float64Array, steps: Uint8Array, rowCount: number) {
  const { starts, links } = listLinksByRow(rows, rowCount, related, 0.6);
  const endOf = (row: number) => Math.min(starts[row + 1]!, starts[row]! + MAX_THIRD_ROWS);
  /** For each row that is linked to `markedRow`, the step of that link. */
  const stepWithMarked = new Uint8Array(rowCount);
  let markedRow = -1;
  const mark = (row: number, isMarked: boolean) => {
    for (let at = starts[row]!, end = endOf(row); at < end; at++)
      stepWithMarked[otherRow(rows, links[at]!, row)] = isMarked ? steps[links[at]!]! : 0;
  };
  return (a: number, b: number): number => {
    if (a !== markedRow) {
      if (markedRow >= 0) mark(markedRow, false);
      mark(a, true);
      markedRow = a;
    }
    let best = 0;
    for (let at = starts[b]!, end = endOf(b); at < end; at++) {
      const link = links[at]!;
      best = Math.max(best, Math.min(stepWithMarked[otherRow(rows, link, b)]!, steps[link]!));
    }
    return best;
  };
}
