// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Learns a model by expectation-maximisation. It starts from the beliefs in ../field-types.ts, and then
 * repeats two steps: it gives each sampled pair a probability, and it estimates the model again from the
 * pairs, each weighted by its probability.
 */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import type { RowDecisions } from "../decide/decisions.ts";
import { type Links, linksOf, logOdds, sigmoid } from "../decide/links.ts";
import { learnSameShares, sameShareAt } from "../decide/near-misses.ts";
import { weighRivals } from "../decide/rivals.ts";
import { priorRates, typeRules } from "../field-types.ts";
import { createCellReader } from "../index/cells.ts";
import { type ComparedPairs, writeModel } from "../index/compared-pairs.ts";
import type { Frequencies } from "../index/frequencies.ts";
import { AGREEMENT_STEPS, type FieldPlan, type ModelField, type RecordModel, rounded } from "../model.ts";
import { learnWeightLimits, noWeightLimits } from "./dependence.ts";
import {
  estimateImportance,
  estimateMatchRates,
  estimateNonMatchRates,
  keepWeightsInOrder,
  tallyFields,
} from "./rates.ts";
import { measureRelevance } from "./relevance.ts";
import { drawSamples, type Samples } from "./samples.ts";

const ROUNDS = 4;
/** One of the user's decisions counts as this many pairs. */
const DECISION_WEIGHT = 3;
/** In a dedupe, the odds are those of being related, which is this much likelier than being the same. */
const RELATED_ODDS = 1;
/** Comparing every neighbour of a smaller table takes too little time to be worth filtering. */
const MIN_ROWS_TO_FILTER = 20_000;

interface LearningInput {
  fields: FieldPlan[];
  distinctRows: Uint32Array;
  frequencies: Frequencies;
  decisions: RowDecisions;
}

export async function learnModel(
  pool: WorkerPool,
  input: LearningInput,
  maybeYield: Yielder,
): Promise<RecordModel> {
  const { distinctRows, frequencies, decisions } = input;
  const isReconcile = pool.layout.secondTableStart! > 0;
  const samples = await drawSamples(pool, distinctRows, decisions);
  const { candidates, random, agreeing, sides, totalPairs, sampledShare } = samples;
  const width = input.fields.length;
  const toPriorOdds = (matchRate: number) =>
    rounded(logOdds(Math.min(0.3, matchRate)) + (isReconcile ? 0 : RELATED_ODDS));

  const firstFields = input.fields.map((field, index) =>
    firstEstimate(pool, field, index, samples, frequencies),
  );
  const model: RecordModel = {
    format: 1,
    rowCount: pool.layout.modelRowCount!,
    fields: firstFields,
    // Starting high lets the first round see the matches. A table that has none brings it down again.
    priorOdds: toPriorOdds(
      isReconcile ? 0.3 / Math.max(sides[0].length, sides[1].length) : 5 / distinctRows.length,
    ),
    sameShares: Array(AGREEMENT_STEPS + 1).fill(1),
    minOverlap: -1,
    weightLimits: noWeightLimits(width),
    counts: frequencies.counts,
    defaultWordCount: frequencies.defaultWordCount,
  };
  const weigh = (pairs: ComparedPairs, weightLimits = model.weightLimits) => {
    writeModel(pool, { ...model, weightLimits });
    return pairs.weigh();
  };

  /** Returns the share of the random pairs that match. It is only reliable if there are many. */
  async function updateNonMatchRates(matches?: Float64Array): Promise<number> {
    if (matches) await weigh(random);
    const isNonMatch = new Float64Array(random.count).fill(1);
    let randomMatches = 0;
    for (let pair = 0; matches && pair < random.count; pair++) {
      const probability = sigmoid(
        random.totals[3 * pair]! + model.priorOdds - (isReconcile ? 0 : RELATED_ODDS),
      );
      isNonMatch[pair] = 1 - probability;
      randomMatches += probability;
    }
    const amongRandom = tallyFields(random, width, isNonMatch);
    const amongCandidates = tallyFields(
      candidates,
      width,
      matches?.map((share) => 1 - share) ?? new Float64Array(candidates.count),
    );
    const scale = totalPairs / Math.max(1, random.count);
    model.fields = model.fields.map((field, index) => ({
      ...field,
      nonMatchRates: estimateNonMatchRates(
        field,
        amongRandom[index]!,
        scale,
        amongCandidates[index]!,
        1 / (sampledShare || 1),
      ),
    }));
    model.fields = model.fields.map(keepWeightsInOrder);
    await weigh(agreeing, noWeightLimits(width));
    model.weightLimits = learnWeightLimits(model.fields, agreeing, samples.agreeingFields);
    return randomMatches > 50 ? randomMatches / random.count : 0;
  }

  await updateNonMatchRates();
  await weigh(candidates);
  const relevance = measureRelevance(model.fields, candidates);
  const information = firstFields.map(({ importance }, index) =>
    rounded(importance * relevance[index]! ** 2),
  );
  model.fields = model.fields.map((field, index) => ({
    ...field,
    matchRates: estimateMatchRates(field, relevance[index]!),
    importance: information[index]!,
  }));
  for (let round = 0; round < ROUNDS; round++) {
    await maybeYield();
    await weigh(candidates);
    const links = linksOf(candidates, decisions);
    const { related, matches } = isReconcile
      ? expectReconcile(links, samples)
      : expectDedupe(links, model, pool);
    const matchCount = matches.reduce((sum, probability) => sum + probability, 0);

    const decided = decisions.same.length + decisions.different.length;
    const emphasise = (weight: number, pair: number) => (pair < decided ? DECISION_WEIGHT * weight : weight);
    const amongMatches = tallyFields(candidates, width, matches.map(emphasise));
    const amongNearMisses = tallyFields(
      candidates,
      width,
      related.map((share, pair) =>
        emphasise(pair < decided ? 1 - matches[pair]! : share - matches[pair]!, pair),
      ),
    );
    model.fields = model.fields.map((field, index) => ({
      ...field,
      matchRates: estimateMatchRates(field, relevance[index]!, amongMatches[index]!),
      importance: estimateImportance(information[index]!, amongMatches[index]!, amongNearMisses[index]!),
    }));
    const randomRate = await updateNonMatchRates(matches);
    const rate = (matchCount / (sampledShare || 1) + 1) / (totalPairs + 10);
    model.priorOdds = toPriorOdds(Math.max(rate, randomRate, 0.05 / (distinctRows.length + 1)));
    if (round === ROUNDS - 1 && distinctRows.length >= MIN_ROWS_TO_FILTER)
      model.minOverlap = lowestOverlap(candidates, matches);
  }
  return model;
}

/** The field's `importance` starts as its information: how much it says that two rows have the same value. */
function firstEstimate(
  pool: WorkerPool,
  field: FieldPlan,
  index: number,
  samples: Samples,
  frequencies: Frequencies,
): ModelField {
  const cellAt = createCellReader(pool);
  const cells = Array.from(samples.shuffledRows.subarray(0, 1000), (row) => cellAt(row, index)).filter(
    ({ isBlank }) => !isBlank,
  );
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / (values.length || 1);
  const unsaved = cells.filter(({ count }) => count < frequencies.minSavedCount);
  return {
    ...field,
    filledCount: frequencies.filledCounts[index]!,
    defaultCount: rounded(Math.exp(mean(unsaved.map(({ count }) => Math.log(count))))),
    importance: rounded(Math.max(0.3, Math.log(0.7 / (mean(cells.map(({ chance }) => chance)) || 0.01)))),
    matchRates: priorRates(typeRules[field.type].matches),
    nonMatchRates: priorRates(typeRules[field.type].nonMatches),
  };
}

function expectDedupe(links: Links, model: RecordModel, pool: WorkerPool) {
  const related = links.evidence.map((evidence) => sigmoid(evidence + model.priorOdds));
  const shares = learnSameShares(links, related, pool.layout.rowCount!);
  const matches = related.map((share, link) =>
    links.evidence[link] === Infinity ? 1 : share * sameShareAt(shares, links.agreement[link]!),
  );
  return { related, matches };
}

function expectReconcile(links: Links, { sides, sampledShare }: Samples) {
  const matches = weighRivals(links, sampledShare * sides[0].length, sides[1].length).map(sigmoid);
  return { related: matches, matches };
}

/** The overlap of sketches that all but a few of the matches reach, less a margin. */
function lowestOverlap({ totals }: ComparedPairs, matches: Float64Array): number {
  const histogram = new Float64Array(101);
  for (let pair = 0; pair < matches.length; pair++)
    histogram[Math.max(0, Math.round(100 * totals[3 * pair + 2]!))]! += matches[pair]!;
  const total = histogram.reduce((sum, weight) => sum + weight);
  let step = 0;
  for (let missed = histogram[0]!; missed < 0.003 * total; ) missed += histogram[++step]!;
  // With few matches to judge by, only the plainly unrelated are skipped.
  return rounded(Math.min(total < 200 ? 0.2 : 0.4, step / 100 - 0.03));
}
