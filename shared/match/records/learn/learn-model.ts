// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Learns a model by expectation-maximisation. It starts from the beliefs in ../field-types.ts, and then
 * repeats two steps: it gives each sampled pair a probability, and it estimates the model again from the
 * pairs, each weighted by its probability.
 */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import { DECISION_WEIGHT, type RowDecisions } from "../decide/decisions.ts";
import { linksOf, logOdds, sigmoid } from "../decide/links.ts";
import { learnSameShares, sameShareAt } from "../decide/near-misses.ts";
import { weighRivals } from "../decide/rivals.ts";
import { type ComparedPairs, writeModel } from "../index/compared-pairs.ts";
import type { Frequencies } from "../index/frequencies.ts";
import { type FieldPlan, type ModelField, type RecordModel, rounded } from "../model.ts";
import {
  areGivenNamesUnreliable,
  learnMaxWeights,
  learnWeightLimits,
  measureContainment,
  noWeightLimits,
} from "./dependence.ts";
import { firstModel } from "./first-model.ts";
import {
  estimateImportance,
  estimateMatchRates,
  estimateNonMatchRates,
  keepWeightsInOrder,
  tallyFields,
} from "./rates.ts";
import { measureRelevance } from "./relevance.ts";
import { type Candidates, drawSamples, type Samples } from "./samples.ts";

const ROUNDS = 3;
/** In a dedupe, the model's odds are those of being related. Their logarithm is this much above being the same. */
const RELATED_ODDS = 1;
/** The share of the random pairs that match is trusted only if this many do. */
const MIN_RANDOM_MATCHES = 50;

interface LearningInput {
  fields: FieldPlan[];
  distinctRows: Uint32Array;
  frequencies: Frequencies;
  decisions: RowDecisions;
  candidates: Candidates;
}

/** For each candidate pair, the probability that it is related, and that it is a match. */
interface Expectation {
  related: Float64Array;
  matches: Float64Array;
}

export async function learnModel(
  pool: WorkerPool,
  input: LearningInput,
  maybeYield: Yielder,
): Promise<RecordModel> {
  const learner = new Learner(pool, input, await drawSamples(pool, input.distinctRows));
  await learner.start();
  for (let round = 0; round < ROUNDS; round++) {
    await maybeYield();
    await learner.maximise(await learner.expect());
  }
  return learner.model;
}

class Learner {
  readonly model: RecordModel;
  readonly #pool: WorkerPool;
  readonly #input: LearningInput;
  readonly #samples: Samples;
  readonly #isReconcile: boolean;
  readonly #containment: Float64Array;
  #relevance: number[] = [];
  /** For each field, how much it says that two rows have the same value. */
  #information: number[] = [];
  #trustsGivenNames = true;

  constructor(pool: WorkerPool, input: LearningInput, samples: Samples) {
    this.#pool = pool;
    this.#input = input;
    this.#samples = samples;
    this.#isReconcile = pool.layout.secondTableStart! > 0;
    this.#containment = measureContainment(pool, samples.shuffledRows);
    this.model = firstModel(pool, input.fields, input.frequencies, samples.shuffledRows);
  }

  async start(): Promise<void> {
    const { pairs } = this.#input.candidates;
    const [left, right] = this.#samples.sides;
    // Starting high lets the first round see the matches. A table that has none brings the rate down again.
    this.#setMatchRate((this.#isReconcile ? 0.3 : 5) / Math.max(1, left.length, right.length));
    await this.#learnNonMatches(
      new Float64Array(this.#samples.random.count).fill(1),
      new Float64Array(pairs.count),
    );

    await this.#weigh(pairs);
    this.#relevance = measureRelevance(this.model.fields, pairs);
    this.#information = this.model.fields.map(({ importance }, at) =>
      rounded(importance * this.#relevance[at]! ** 2),
    );
    this.#updateFields((field, at) => ({
      matchRates: estimateMatchRates(field, this.#relevance[at]!),
      importance: this.#information[at]!,
    }));
  }

  async expect(): Promise<Expectation> {
    const { candidates, decisions } = this.#input;
    await this.#weigh(candidates.pairs);
    const links = linksOf(candidates.pairs, decisions);
    if (this.#isReconcile) {
      const [left, right] = this.#samples.sides;
      const matches = weighRivals(
        links,
        candidates.sampledShare * left.length,
        right.length,
        this.model.fields,
      ).map(sigmoid);
      return { related: matches, matches };
    }
    const related = links.evidence.map((evidence) => sigmoid(evidence + this.model.priorOdds));
    const shares = learnSameShares(links, related, this.#pool.layout.rowCount!);
    const matches = related.map((share, pair) =>
      links.evidence[pair] === Infinity ? 1 : share * sameShareAt(shares, links.agreement[pair]!),
    );
    return { related, matches };
  }

  async maximise({ related, matches }: Expectation): Promise<void> {
    const { candidates, decisions, fields, distinctRows } = this.#input;
    const { random, totalPairs } = this.#samples;
    const decided = decisions.same.length + decisions.different.length;
    const tally = (weightOf: (probability: number, pair: number) => number) =>
      tallyFields(candidates.pairs, fields.length, matches.map(weightOf));
    const amongMatches = tally((match, pair) => (pair < decided ? DECISION_WEIGHT * match : match));
    const amongNearMisses = tally((match, pair) =>
      pair < decided ? DECISION_WEIGHT * (1 - match) : related[pair]! - match,
    );
    this.#updateFields((field, at) => ({
      matchRates: estimateMatchRates(field, this.#relevance[at]!, amongMatches[at]!),
      importance: estimateImportance(field, this.#information[at]!, amongMatches[at]!, amongNearMisses[at]!),
    }));

    this.#trustsGivenNames = !areGivenNamesUnreliable(candidates.pairs, fields.length, matches);
    await this.#weigh(random);
    const odds = this.#matchOdds;
    const randomNonMatches = new Float64Array(random.count).map((_, pair) =>
      sigmoid(-random.totals[3 * pair]! - odds),
    );
    await this.#learnNonMatches(
      randomNonMatches,
      matches.map((match) => 1 - match),
    );

    // The candidates miss pairs in a table of large groups, where the random pairs have enough to count.
    const randomMatches = random.count - sumOf(randomNonMatches);
    const byRandom = randomMatches > MIN_RANDOM_MATCHES ? randomMatches / random.count : 0;
    const byCandidates = (sumOf(matches) / candidates.sampledShare + 1) / (totalPairs + 10);
    // The floor lets a table that has one duplicate find it.
    this.#setMatchRate(Math.max(byRandom, byCandidates, 0.05 / (distinctRows.length + 1)));
    const maxWeights = learnMaxWeights(candidates.pairs, fields.length, matches, this.#matchOdds);
    this.#updateFields((_, at) => ({ maxWeight: maxWeights[at]! }));
  }

  /** Takes the probability that each random pair, and each candidate, is not a match. */
  async #learnNonMatches(ofRandom: Float64Array, ofCandidates: Float64Array): Promise<void> {
    const { candidates, fields } = this.#input;
    const { random, agreeing, agreeingFields, totalPairs } = this.#samples;
    const amongRandom = tallyFields(random, fields.length, ofRandom);
    const amongCandidates = tallyFields(candidates.pairs, fields.length, ofCandidates);
    const scale = totalPairs / Math.max(1, random.count);
    this.#updateFields((field, at) =>
      keepWeightsInOrder({
        ...field,
        nonMatchRates: estimateNonMatchRates(
          field,
          amongRandom[at]!,
          scale,
          amongCandidates[at]!,
          1 / candidates.sampledShare,
        ),
      }),
    );
    this.model.weightLimits = noWeightLimits(fields.length);
    await this.#weigh(agreeing);
    this.model.weightLimits = learnWeightLimits(
      this.model.fields,
      agreeing,
      agreeingFields,
      this.#containment,
      this.#trustsGivenNames,
    );
  }

  get #matchOdds(): number {
    return this.model.priorOdds - (this.#isReconcile ? 0 : RELATED_ODDS);
  }

  #setMatchRate(rate: number): void {
    this.model.priorOdds = rounded(logOdds(Math.min(0.3, rate)) + (this.#isReconcile ? 0 : RELATED_ODDS));
  }

  #updateFields(change: (field: ModelField, index: number) => Partial<ModelField>): void {
    this.model.fields = this.model.fields.map((field, index) => ({ ...field, ...change(field, index) }));
  }

  #weigh(pairs: ComparedPairs): Promise<void> {
    writeModel(this.#pool, this.model);
    return pairs.weigh();
  }
}

function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  return sum;
}
