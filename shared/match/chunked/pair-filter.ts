// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * A chunk cannot store every pair that it finds, because 50,000 similar rows make a billion pairs. A pair
 * filter keeps only the pairs that could affect the task's result, whatever the other chunks find.
 */

import { BestMatches } from "../collect/best-matches.ts";
import { createUnionFind } from "../collect/components.ts";
import { linkCopies } from "../indexing/open-index.ts";
import { type Join, LEFT, RIGHT } from "../join.ts";
import { allocatePairs, checkPairCount, eachPair, type ScoredPairs } from "../pairs.ts";
import { type MatchTask, wantsGroups } from "../task.ts";
import type { Yielder } from "../yielder.ts";

export interface PairFilter {
  add(batch: ScoredPairs): void;
  kept: ScoredPairs[];
  count: number;
  /** See `Join.prefixEnd`. */
  prefixEnd?: number;
}

export interface PairFilterInput {
  task: MatchTask;
  firstListRows: number;
  /** For each row, the lowest row with the same text. */
  first: Uint32Array;
  sides: Uint8Array;
  /** It is called only if the filter needs the original texts. */
  loadOriginals(): Promise<Join["originalOf"]>;
  maxPairs: number;
  /** With representative clustering, the filter defers rows when it holds more pairs than this. */
  maxHeldPairs: number;
}

type PairTest = (a: number, b: number, score: number) => boolean;

export function keepEveryPair(maxPairs?: number): PairFilter {
  return filterBy(() => true, maxPairs);
}

export async function createPairFilter(input: PairFilterInput, maybeYield: Yielder): Promise<PairFilter> {
  const { task, first, sides, firstListRows, maxPairs } = input;
  const { top_k } = task.options;
  if (task.kind === "dedupe" && wantsGroups(task)) {
    if (task.options.clustering === "representative") return representativeFilter(sides, input.maxHeldPairs);
    return filterBy(createUnionFind(first, sides).connect);
  }
  if (top_k === "all") return keepEveryPair(maxPairs);

  // If a pair changes nothing here, this chunk alone has k better pairs for each of its rows.
  const source = { copies: await linkCopies(first, maybeYield), originalOf: await input.loadOriginals() };
  const best = new BestMatches(source, top_k, task.kind === "reconcile" ? firstListRows : undefined);
  return filterBy((a, b, score) => best.add(a, b, score));
}

function filterPairs(batch: ScoredPairs, test: PairTest): ScoredPairs {
  const { pairs, push } = allocatePairs(batch.scores.length);
  let count = 0;
  eachPair(batch, (a, b, score) => {
    if (!test(a, b, score)) return;
    push(a, b, score);
    count++;
  });
  return { rows: pairs.rows.slice(0, 2 * count), scores: pairs.scores.slice(0, count) };
}

function filterBy(test: PairTest, maxPairs = Number.POSITIVE_INFINITY): PairFilter {
  const filter: PairFilter = {
    kept: [],
    count: 0,
    add(batch) {
      const pairs = filterPairs(batch, test);
      if (pairs.scores.length > 0) filter.kept.push(pairs);
      filter.count += pairs.scores.length;
      checkPairCount(filter.count, maxPairs);
    },
  };
  return filter;
}

/**
 * The filter for representative clustering. When it is full, it defers rows in the same way as
 * ../collect/gather-batch.ts: it defers each row after the prefix that matches an earlier row of the batch.
 * It keeps the pair that showed this earlier match. When the collector replays the round with the same
 * `prefixEnd`, it sees that pair and defers the same row.
 */
function representativeFilter(sides: Uint8Array, maxHeldPairs: number): PairFilter {
  const isInBatch = sides.map((side) => side & LEFT);
  const lowest = isInBatch.indexOf(LEFT);
  /** For each row of the batch, 1 plus the first earlier row of the batch that it matched, or 0 for none. */
  const earlierMatches = new Uint32Array(sides.length);
  let prefixEnd = sides.length;

  const filter = filterBy((a, b) => {
    const earlier = Math.min(a, b);
    const later = Math.max(a, b);
    if (isInBatch[earlier] && isInBatch[later] && earlierMatches[later] === 0) {
      earlierMatches[later] = 1 + earlier;
      if (later >= prefixEnd) sides[later] = RIGHT;
    }
    return ((sides[a]! | sides[b]!) & LEFT) !== 0 || earlierMatches[later] === 1 + earlier;
  });
  const { add } = filter;

  function shrinkPrefix() {
    const newPrefixEnd = lowest + ((prefixEnd - lowest) >> 2);
    while (prefixEnd > newPrefixEnd) if (earlierMatches[--prefixEnd]) sides[prefixEnd] = RIGHT;
    filter.prefixEnd = prefixEnd;
    const held = filter.kept.splice(0);
    filter.count = 0;
    for (let pairs = held.pop(); pairs; pairs = held.pop()) add(pairs);
  }

  filter.add = (batch) => {
    add(batch);
    while (filter.count > maxHeldPairs && prefixEnd > lowest) shrinkPrefix();
  };
  return filter;
}
