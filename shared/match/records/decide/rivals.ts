// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Lets the candidates of a reconcile compete. In most tables a row has one match at most, so a candidate is
 * likelier if the row has no better one, and if no other row has a better claim to that candidate:
 *
 *   odds on their own     B1     B2             after competing     B1     B2
 *   A1                   900     30             A1                 0.99   0.00
 *   A2                     -     40             A2                   -    0.97
 *
 * This is belief propagation. Three rates are learned along the way: how many rows have a match, and for each
 * table, how often a row has a second match. So a table of orders can match one customer many times.
 */

import { describeThings } from "../field-types.ts";
import type { FieldPlan } from "../model.ts";
import { type Links, logOdds } from "./links.ts";

const ROUNDS = 5;
const PASSES_PER_ROUND = 3;
/** The odds of links that cannot matter are not worked out. */
const MIN_ODDS = -12;
/** Second matches count only from this agreement. Less may be a variant, such as another colour of a product. */
const CLEAR_AGREEMENT = 0.8;
/** Keeps the odds within the range of a number. Decided pairs have this much evidence. */
const MAX_EVIDENCE = 200;
/** Fewer matches than this raise no further doubt, so that a single match can still be found. */
const MIN_MATCHED_SHARE = 0.05;

/** Returns each link's log odds. `firstRows` and `secondRows` count the distinct rows of the two tables. */
export function weighRivals(
  { rows, evidence, agreement }: Links,
  firstRows: number,
  secondRows: number,
  fields: FieldPlan[],
): Float64Array {
  const baseOdds = (matchedShare: number) => logOdds(matchedShare) - Math.log(Math.max(1, secondRows));
  const result = evidence.map((value) => value + baseOdds(0.3));
  const active = Uint32Array.from(result.keys()).filter((link) => result[link]! > MIN_ODDS);
  const rowCount = rows.reduce((highest, row) => Math.max(highest, row + 1), 0);
  const sides = [0, 1].map(
    (side) =>
      new Competition(
        active.map((link) => rows[2 * link + side]!),
        rowCount,
      ),
  );
  const [first, second] = sides as [Competition, Competition];
  const ratios = Float64Array.from(active, (link) => Math.exp(Math.min(MAX_EVIDENCE, evidence[link]!)));
  const odds = new Float64Array(active.length);
  const isClear = Uint8Array.from(active, (link) => Number(agreement[link]! >= CLEAR_AGREEMENT));

  const hasNearMisses = describeThings(fields);
  let matchedShare = 0.3;
  for (let round = 0; round < ROUNDS; round++) {
    const base = Math.exp(baseOdds(matchedShare));
    for (let pass = 0; pass < PASSES_PER_ROUND; pass++) {
      first.compete(ratios, base, second.factors);
      second.compete(ratios, base, first.factors);
    }
    const nearMissRate = hasNearMisses
      ? rateOfNearMisses(matchedShare, firstRows / Math.max(1, secondRows))
      : 0;
    for (let at = 0; at < odds.length; at++) {
      const ifRelated = ratios[at]! * base * first.factors[at]! * second.factors[at]!;
      const shortfall = Math.max(0, 2 - (2 * agreement[active[at]!]!) / CLEAR_AGREEMENT);
      odds[at] = ifRelated / (1 + ifRelated * nearMissRate * shortfall * shortfall * shortfall);
    }
    const firstCounts = first.countMatches(odds, isClear);
    const secondCounts = second.countMatches(odds, isClear);
    matchedShare = Math.min(0.98, (firstCounts.matched + 1.5) / (firstRows + 5));
    const matchOdds = matchedShare / (1 - matchedShare);
    first.secondMatchFactor = Math.min(1, firstCounts.secondMatchRate / matchOdds);
    // If the first rows chose freely, a second row would be chosen this many times on average.
    const timesChosen = (matchedShare * Math.max(1, firstRows)) / Math.max(1, secondRows);
    second.secondMatchFactor = Math.min(1, secondCounts.secondMatchRate / timesChosen);
  }
  for (const [at, link] of active.entries())
    if (evidence[link] !== Infinity) result[link] = Math.log(odds[at]!);
  return result;
}

/**
 * A product whose match is missing still has a best candidate: the next model in its range. The evidence cannot
 * tell the two apart, so the fewer rows have a match, the more of a pair must agree. This returns the near misses
 * for each match, among pairs with half the clear agreement. Above that they fall off, to none at the clear one.
 */
function rateOfNearMisses(matchedShare: number, firstRowsPerSecond: number): number {
  const ofSmallerTable = Math.min(1, matchedShare * Math.max(1, firstRowsPerSecond));
  return (1 - ofSmallerTable) ** 2 / Math.max(MIN_MATCHED_SHARE, ofSmallerTable);
}

/** The competition between the links that share a row of one table. */
class Competition {
  /** For each link, what its rivals multiply its odds by. */
  readonly factors: Float64Array;
  /** What a certain rival multiplies the odds by. It is 1 if matches do not exclude each other at all. */
  secondMatchFactor = 0.05;
  readonly #rows: Uint32Array;
  // A row's best odds are kept apart from the sum of the others, which they would swamp.
  readonly #best: Float64Array;
  readonly #rest: Float64Array;

  constructor(rows: Uint32Array, rowCount: number) {
    this.factors = new Float64Array(rows.length).fill(1);
    this.#rows = rows;
    this.#best = new Float64Array(rowCount);
    this.#rest = new Float64Array(rowCount);
  }

  compete(ratios: Float64Array, base: number, otherFactors: Float64Array): void {
    const [rows, best, rest] = [this.#rows, this.#best.fill(0), this.#rest.fill(0)];
    for (let at = 0; at < rows.length; at++) {
      const odds = ratios[at]! * base * otherFactors[at]!;
      rest[rows[at]!]! += Math.min(odds, best[rows[at]!]!);
      best[rows[at]!] = Math.max(odds, best[rows[at]!]!);
    }
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]!;
      const odds = ratios[at]! * base * otherFactors[at]!;
      const rivals = odds === best[row] ? rest[row]! : rest[row]! - odds + best[row]!;
      this.factors[at] = (1 + this.secondMatchFactor * rivals) / (1 + rivals);
    }
  }

  /** Counts the rows that have a match, and how many further matches such a row has on average. */
  countMatches(odds: Float64Array, isClear: Uint8Array): { matched: number; secondMatchRate: number } {
    const [all, clear] = [this.#best.fill(0), this.#rest.fill(0)];
    for (let at = 0; at < odds.length; at++) {
      const probability = odds[at]! / (1 + odds[at]!);
      all[this.#rows[at]!]! += probability;
      clear[this.#rows[at]!]! += probability * isClear[at]!;
    }
    let matched = 0;
    let clearlyMatched = 0;
    let further = 0;
    for (let row = 0; row < all.length; row++) {
      matched += Math.min(1, all[row]!);
      clearlyMatched += Math.min(1, clear[row]!);
      further += Math.max(0, clear[row]! - 1);
    }
    return { matched, secondMatchRate: (further + 0.1) / ((matched + clearlyMatched) / 2 + 2) };
  }
}
