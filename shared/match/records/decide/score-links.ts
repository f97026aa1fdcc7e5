// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Gives every link its probability, from the links of the whole table. */

import { limits } from "../../../util/limits.ts";
import { allocatePairs, checkPairCount, eachPair, type ScoredPairs, sortPairs } from "../../pairs.ts";
import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import type { RecordIndex } from "../index/build-index.ts";
import { weighInBatches } from "../index/compared-pairs.ts";
import { type RecordModel, rounded } from "../model.ts";
import type { RecordTask } from "../options.ts";
import type { RowDecisions } from "./decisions.ts";
import { type Links, type ScoredLinks, sigmoid, unpackLinks } from "./links.ts";
import type { MustMatch } from "./must-match.ts";
import { learnSameShares, sameShareAt } from "./near-misses.ts";
import { weighRivals } from "./rivals.ts";

/** A score of 0 never counts, and a threshold of 1 accepts the scores that are shown as 1. */
export const lowestScoreFor = (threshold: number) => Math.min(Math.max(threshold, 1e-9), 0.99995);

/** Scores any pairs of first copies by the model alone. */
export async function scorePairs(
  pool: WorkerPool,
  model: RecordModel,
  rows: Uint32Array,
): Promise<ScoredLinks> {
  const scored = {
    rows,
    scores: new Float64Array(rows.length / 2),
    agreement: new Float32Array(rows.length / 2),
  };
  await weighInBatches(pool, rows, ({ count, totals }, first) => {
    for (let pair = 0; pair < count; pair++) {
      scored.agreement[first + pair] = totals[3 * pair + 1]!;
      scored.scores[first + pair] = pairProbability(model, totals[3 * pair]!, totals[3 * pair + 1]!);
    }
  });
  return scored;
}

/** The probability of a pair on its own, which is all that a saved model uses. */
function pairProbability(model: RecordModel, evidence: number, agreement: number): number {
  if (!Number.isFinite(evidence)) return Number(evidence > 0);
  return toProbability(evidence + model.priorOdds) * sameShareAt(model.sameShares, agreement);
}

/** Very high odds are compressed, so that they still rank in order instead of all rounding to 1. */
function toProbability(odds: number): number {
  return odds === Infinity ? 1 : sigmoid(odds > 15 ? 15 + Math.log1p(odds - 15) : odds);
}

/** Also returns the model, completed with what only the whole table shows. */
export async function scoreLinks(
  pool: WorkerPool,
  task: RecordTask,
  index: RecordIndex,
  found: ScoredPairs[],
  rules: { decisions: RowDecisions; mustMatch: MustMatch },
  maybeYield: Yielder,
): Promise<{ links: ScoredLinks; model: RecordModel }> {
  const links = await gatherLinks(pool, index, found, rules, maybeYield);
  const { rows, evidence, agreement } = links;
  let { model } = index;
  if (task.kind === "reconcile" && !task.options.model) {
    const first = pool.arena.words(index.layout.firstCopy!, index.rowCount);
    const countDistinct = (from: number, to: number) =>
      first.subarray(from, to).reduce((count, copy, at) => count + Number(copy === from + at), 0);
    const odds = weighRivals(
      links,
      countDistinct(0, index.firstTableRows),
      countDistinct(index.firstTableRows, index.rowCount),
      model.fields,
    );
    return {
      links: { rows, scores: odds.map(toProbability), agreement },
      model: { ...model, priorOdds: fitPriorOdds(links, odds, model) },
    };
  }
  if (!task.options.model) {
    const related = evidence.map((value) => sigmoid(value + model.priorOdds));
    model = { ...model, sameShares: learnSameShares(links, related, index.rowCount) };
  }
  return {
    links: {
      rows,
      scores: evidence.map((value, link) => pairProbability(model, value, agreement[link]!)),
      agreement,
    },
    model,
  };
}

/** Sorts the links, so that nothing depends on the order in which threads or chunks found them. */
async function gatherLinks(
  pool: WorkerPool,
  { rowCount, layout }: RecordIndex,
  found: ScoredPairs[],
  { decisions, mustMatch }: { decisions: RowDecisions; mustMatch: MustMatch },
  maybeYield: Yielder,
): Promise<Links> {
  const { chains, areDifferent } = decisions;
  const isSame = (a: number, b: number) =>
    chains.size > 0 && chains.has(a) && chains.get(a) === chains.get(b);
  const decided = listDecidedPairs(decisions, rowCount, layout.secondTableStart!);
  const { pairs, push } = allocatePairs(
    found.reduce((count, { scores }) => count + scores.length, decided.length / 2),
  );
  let count = 0;
  const keep = (a: number, b: number, score: number) => {
    push(a, b, score);
    count++;
  };
  await weighInBatches(pool, decided, ({ count, rows, totals }) => {
    // Their evidence is replaced below, so only the agreement is packed.
    for (let pair = 0; pair < count; pair++)
      keep(rows[2 * pair]!, rows[2 * pair + 1]!, 0.999 * totals[3 * pair + 1]!);
  });
  for (const batch of found) {
    eachPair(batch, (a, b, score) => {
      if (!isSame(a, b) && !areDifferent(a, b) && mustMatch.allows(a, b)) keep(a, b, score);
    });
    await maybeYield();
  }
  const kept = { rows: pairs.rows.subarray(0, 2 * count), scores: pairs.scores.subarray(0, count) };
  const links = unpackLinks(await sortPairs(kept, rowCount, maybeYield));
  for (let link = 0; link < count && decided.length > 0; link++) {
    const [a, b] = [links.rows[2 * link]!, links.rows[2 * link + 1]!];
    if (isSame(a, b)) links.evidence[link] = Infinity;
    else if (areDifferent(a, b)) links.evidence[link] = -Infinity;
  }
  return links;
}

/** Lists every pair within a chain, and the pairs that were decided to be different, each once. */
function listDecidedPairs(
  { chains, different }: RowDecisions,
  rowCount: number,
  secondTableStart: number,
): Uint32Array {
  const keys = new Set(different.map(([a, b]) => a * rowCount + b));
  for (const chain of new Set(chains.values())) {
    checkPairCount(keys.size + (chain.length * (chain.length - 1)) / 2, limits.matchPairs / 10);
    for (const [position, b] of chain.entries()) {
      for (const a of chain.slice(0, position))
        if (secondTableStart === 0 || (a < secondTableStart && b >= secondTableStart))
          keys.add(a * rowCount + b);
    }
  }
  return Uint32Array.from([...keys].flatMap((key) => [Math.floor(key / rowCount), key % rowCount]));
}

/**
 * A saved model scores each pair alone, without rivals. This finds the prior odds at which as many rows have
 * a match that way as they do with rivals, or more if a clear gap in the evidence allows it.
 */
function fitPriorOdds({ rows, evidence }: Links, odds: Float64Array, { priorOdds }: RecordModel): number {
  const bestEvidence = new Map<number, number>();
  const matched = new Set<number>();
  for (let link = 0; link < odds.length; link++) {
    const row = rows[2 * link]!;
    if (!Number.isFinite(evidence[link])) continue;
    bestEvidence.set(row, Math.max(evidence[link]!, bestEvidence.get(row) ?? -Infinity));
    if (odds[link]! >= 0) matched.add(row);
  }
  const ranked = Float64Array.from(bestEvidence.values()).sort().reverse();
  const weakestMatch = ranked[matched.size - 1] ?? Infinity;
  const strongestMiss = ranked[matched.size] ?? -Infinity;
  return rounded(-Math.min(weakestMatch - 0.05, Math.max(strongestMiss + 0.05, -priorOdds)));
}
