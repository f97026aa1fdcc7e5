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
import { learnMaxWeights, learnWeightLimits, measureContainment, noWeightLimits } from "./dependence.ts";
import {
  estimateImportance,
  estimateMatchRates,
  estimateNonMatchRates,
  keepWeightsInOrder,
  tallyFields,
} from "./rates.ts";
import { measureRelevance } from "./relevance.ts";
import { type Candidates, drawSamples, type Samples } from "./samples.ts";

const ROUNDS = 4;
/** One of the user's decisions counts as this many pairs. */
const DECISION_WEIGHT = 3;
/** In a dedupe, the odds are those of being related, which is this much likelier than being the same. */
const RELATED_ODDS = 1;

interface LearningInput {
  fields: FieldPlan[];
  distinctRows: Uint32Array;
  frequencies: Frequencies;
  decisions: RowDecisions;
  candidates: Candidates;
}

export async function learnModel(
  pool: WorkerPool,
  input: LearningInput,
  maybeYield: Yielder,
): Promise<RecordModel> {
  const { distinctRows, frequencies, decisions } = input;
  const isReconcile = pool.layout.secondTableStart! > 0;
  const samples = await drawSamples(pool, distinctRows);
  const { random, agreeing, sides, totalPairs } = samples;
  const { pairs: candidates, sampledShare } = input.candidates;
  const width = input.fields.length;
  const toPriorOdds = (matchRate: number) =>
    rounded(logOdds(Math.min(0.3, matchRate)) + (isReconcile ? 0 : RELATED_ODDS));

  const firstFields = input.fields.map((field, index) =>
    firstEstimate(pool, field, index, samples, frequencies),
  );
  const cellAt = createCellReader(pool);
  const sampleTexts = Array.from(samples.shuffledRows.subarray(0, 200), (row) =>
    input.fields.map((_, field) => cellAt(row, field).text()),
  );
  const containment = measureContainment(sampleTexts, width);
  const model: RecordModel = {
    format: 1,
    rowCount: pool.layout.modelRowCount!,
    fields: firstFields,
    // Starting high lets the first round see the matches. A table that has none brings it down again.
    priorOdds: toPriorOdds(
      isReconcile ? 0.3 / Math.max(sides[0].length, sides[1].length) : 5 / distinctRows.length,
    ),
    sameShares: Array(AGREEMENT_STEPS + 1).fill(1),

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
        1 / sampledShare,
      ),
    }));
    model.fields = model.fields.map(keepWeightsInOrder);
    await weigh(agreeing, noWeightLimits(width));
    model.weightLimits = learnWeightLimits(model.fields, agreeing, samples.agreeingFields, containment);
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
      ? expectReconcile(links, sampledShare * sides[0].length, sides[1].length)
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
    const rate = (matchCount / sampledShare + 1) / (totalPairs + 10);
    model.priorOdds = toPriorOdds(Math.max(rate, randomRate, 0.05 / (distinctRows.length + 1)));
    const maxWeights = learnMaxWeights(
      candidates,
      width,
      matches,
      model.priorOdds - (isReconcile ? 0 : RELATED_ODDS),
    );
    model.fields = model.fields.map((field, index) => ({ ...field, maxWeight: maxWeights[index]! }));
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
    maxWeight: 100,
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

function expectReconcile(links: Links, firstRows: number, secondRows: number) {
  const matches = weighRivals(links, firstRows, secondRows).map(sigmoid);
  return { related: matches, matches };
}
