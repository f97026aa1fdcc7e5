// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** The three samples of pairs that the model is learned from. They are the same on every run. */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { RowDecisions } from "../decide/decisions.ts";
import { type ComparedPairs, comparePairs } from "../index/compared-pairs.ts";
import { createNeighbourReader, NEIGHBOUR_LIMIT } from "../index/neighbours.ts";

/** The sizes of the samples, in cells, so that a wide table costs no more than a narrow one. */
const CANDIDATE_CELLS = 1_000_000;
const RANDOM_CELLS = 200_000;
const AGREEING_CELLS = 200_000;
const MAX_SHUFFLED_ROWS = 40_000;

export interface Samples {
  /** The user's decisions, `same` and then `different`, followed by the neighbours of some of the rows. */
  candidates: ComparedPairs;
  /** The share of all the rows whose neighbours are in `candidates`. */
  sampledShare: number;
  /** Nearly all of these are non-matches. */
  random: ComparedPairs;
  /** Pairs that agree on one field: `agreeingFields` has that field for each pair. */
  agreeing: ComparedPairs;
  agreeingFields: number[];
  /** How many pairs the table has in all. */
  totalPairs: number;
  /** The distinct rows of each table. A dedupe has the same rows twice. */
  sides: [Uint32Array, Uint32Array];
  shuffledRows: Uint32Array;
}

function createRandom(): (limit: number) => number {
  let state = 1;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export async function drawSamples(
  pool: WorkerPool,
  rows: Uint32Array,
  decisions: RowDecisions,
): Promise<Samples> {
  const { secondTableStart = 0, fieldCount = 0 } = pool.layout;
  const width = Math.max(4, fieldCount);
  const random = createRandom();
  const split = rows.findLastIndex((row) => row < secondTableStart) + 1;
  const sides: Samples["sides"] = [
    secondTableStart > 0 ? rows.subarray(0, split) : rows,
    rows.subarray(split),
  ];
  const [left, right] = sides;
  const totalPairs =
    secondTableStart > 0 ? left.length * right.length : (rows.length * (rows.length - 1)) / 2;

  const randomPairs: number[] = [];
  for (let drawn = 0; drawn < Math.min(RANDOM_CELLS / width, 2 * totalPairs); drawn++) {
    const [a, b] = [left[random(left.length)]!, right[random(right.length)]!];
    if (a !== b) randomPairs.push(a, b);
  }
  const sampledRows = shuffle(left, Math.ceil(CANDIDATE_CELLS / width / NEIGHBOUR_LIMIT), random).sort();
  const shuffledRows = shuffle(rows, MAX_SHUFFLED_ROWS, random);
  const agreeing = await findAgreeingPairs(
    pool,
    shuffledRows,
    Math.ceil(AGREEING_CELLS / width / Math.min(width, 16)),
  );
  const decided = [...decisions.same, ...decisions.different];
  return {
    candidates: await comparePairs(pool, decided.flat().concat(neighbourPairs(pool, sampledRows, decided))),
    sampledShare: sampledRows.length / Math.max(1, left.length),
    random: await comparePairs(pool, randomPairs),
    agreeing: await comparePairs(pool, agreeing.pairs),
    agreeingFields: agreeing.fields,
    totalPairs,
    sides,
    shuffledRows,
  };
}

/** Returns up to `count` of the rows, in a random order. */
function shuffle(rows: Uint32Array, count: number, random: (limit: number) => number): Uint32Array {
  const result = rows.slice();
  const length = Math.min(count, rows.length);
  for (let at = 0; at < length; at++) {
    const other = at + random(rows.length - at);
    const row = result[other]!;
    result[other] = result[at]!;
    result[at] = row;
  }
  return result.slice(0, length);
}

/** Lists each pair once, under the same row as the kernel's `linkRecords` does. */
function neighbourPairs(pool: WorkerPool, rows: Uint32Array, decided: [number, number][]): number[] {
  const neighboursOf = createNeighbourReader(pool);
  const decidedKeys = new Set(decided.map(String));
  const pairs: number[] = [];
  for (const row of rows) {
    for (const stored of neighboursOf(row)) {
      const other = stored - 1;
      if (stored === 0 || (other < row && neighboursOf(other).includes(row + 1))) continue;
      const [a, b] = row < other ? [row, other] : [other, row];
      if (decided.length === 0 || !decidedKeys.has(`${a},${b}`)) pairs.push(a, b);
    }
  }
  return pairs;
}

async function findAgreeingPairs(pool: WorkerPool, shuffledRows: Uint32Array, perField: number) {
  const { arena, layout } = pool;
  const fieldCount = layout.fieldCount!;
  layout.sampleRowCount = shuffledRows.length;
  layout.sampleRows = arena.allocate(4 * shuffledRows.length);
  layout.pairCount = perField * fieldCount;
  layout.pairRows = arena.allocate(8 * layout.pairCount);
  arena.words(layout.sampleRows, shuffledRows.length).set(shuffledRows);
  await pool.run("sampleAgreeingPairs", fieldCount);

  const slots = arena.words(layout.pairRows, 2 * layout.pairCount);
  const pairs: number[] = [];
  const fields: number[] = [];
  for (let slot = 0; slot < layout.pairCount; slot++) {
    if (slots[2 * slot] === slots[2 * slot + 1]) continue;
    pairs.push(slots[2 * slot]!, slots[2 * slot + 1]!);
    fields.push(Math.floor(slot / perField));
  }
  return { pairs, fields };
}
