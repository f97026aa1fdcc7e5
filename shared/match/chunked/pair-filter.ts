// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * A chunk cannot store every pair that it finds, because 50,000 similar rows make a billion pairs. A pair
 * filter keeps only the pairs that could affect the task's result, whatever the other chunks find.
 */

import { createUnionFind } from "../collect/components.ts";
import { firstInSecondList } from "../collect/matches.ts";
import { TopKLists } from "../collect/top-k-lists.ts";
import { LEFT, RIGHT } from "../join.ts";
import { allocatePairs, checkPairCount, eachPair, type ScoredPairs } from "../pairs.ts";
import { type MatchTask, wantsGroups } from "../task.ts";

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
  maxPairs: number;
  /** With representative clustering, the filter defers rows when it holds more pairs than this. */
  maxHeldPairs: number;
}

type PairTest = (a: number, b: number, score: number) => boolean;

export function keepEveryPair(maxPairs?: number): PairFilter {
  return filterBy(() => true, maxPairs);
}

export function createPairFilter(input: PairFilterInput): PairFilter {
  const { task, first, sides, firstListRows, maxPairs } = input;
  const { top_k } = task.options;
  if (task.kind === "dedupe" && wantsGroups(task)) {
    if (task.options.clustering === "representative") return representativeFilter(sides, input.maxHeldPairs);
    return filterBy(createUnionFind(first, sides).connect);
  }
  if (top_k === "all") return keepEveryPair(maxPairs);

  // If a row's top-k list rejects a pair, this chunk alone has k better pairs for that row.
  const topLists = new TopKLists(firstListRows, top_k);
  const secondListCopy = task.kind === "reconcile" ? firstInSecondList(first, firstListRows) : undefined;
  const offer: PairTest = (owner, match, score) => {
    if (!secondListCopy) return topLists.offer(owner, match, score);
    return (
      owner < firstListRows &&
      secondListCopy[match] !== 0 &&
      topLists.offer(owner, secondListCopy[match]!, score)
    );
  };
  return filterBy((a, b, score) => Number(offer(a, b, score)) + Number(offer(b, a, score)) > 0);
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
