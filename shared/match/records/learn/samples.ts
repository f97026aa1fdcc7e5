// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** The three samples of pairs that the model is learned from. They are the same on every run. */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { RowDecisions } from "../decide/decisions.ts";
import { type ComparedPairs, comparePairs } from "../index/compared-pairs.ts";
import { NEIGHBOUR_LIMIT, readNeighbours } from "../index/neighbours.ts";
import { createRandom } from "../random.ts";

/** The sizes of the samples, in cells, so that a wide table costs no more than a narrow one. */
const CANDIDATE_CELLS = 560_000;
const RANDOM_CELLS = 120_000;
const AGREEING_CELLS = 200_000;
const MAX_SHUFFLED_ROWS = 40_000;

export interface Candidates {
  /** The user's decisions, `same` and then `different`, followed by the neighbours of some of the rows. */
  pairs: ComparedPairs;
  /** For each pair, its tier (../../kernel/records/neighbours.ts). */
  tiers: number[];
  /** The share of all the rows whose neighbours are in the sample. */
  sampledShare: number;
}

export interface Samples {
  /** Nearly all of these are non-matches. */
  random: ComparedPairs;
  /** Pairs that agree on one field: `agreeingFields` has that field for each pair. */
  agreeing: ComparedPairs;
  agreeingFields: number[];
  /** How many pairs the table has in all. */
  totalPairs: number;
  sides: [Uint32Array, Uint32Array];
  shuffledRows: Uint32Array;
}

/** Splits the distinct rows into those of each table. A dedupe has the same rows twice. */
function sidesOf({ layout: { secondTableStart = 0 } }: WorkerPool, rows: Uint32Array): Samples["sides"] {
  if (secondTableStart === 0) return [rows, rows];
  const split = rows.findLastIndex((row) => row < secondTableStart) + 1;
  return [rows.subarray(0, split), rows.subarray(split)];
}

const widthOf = ({ layout: { fieldCount = 0 } }: WorkerPool) => Math.max(4, fieldCount);

/** Chooses the rows whose neighbours are the candidates. */
export function drawCandidateRows(pool: WorkerPool, rows: Uint32Array): Uint32Array {
  const [left] = sidesOf(pool, rows);
  return shuffle(left, Math.ceil(CANDIDATE_CELLS / widthOf(pool) / NEIGHBOUR_LIMIT), createRandom()).sort();
}

/**
 * Lists each pair once, under the same row as the kernel's `linkRecords` does. If the other rows' neighbours are
 * not known yet, it assumes that every neighbour is mutual, as nearly all matches are.
 */
export async function drawCandidates(
  pool: WorkerPool,
  rows: Uint32Array,
  sampled: Uint32Array,
  decisions: RowDecisions,
  knowsAllNeighbours: boolean,
): Promise<Candidates> {
  const [left] = sidesOf(pool, rows);
  const neighbours = readNeighbours(pool);
  const decided = [...decisions.same, ...decisions.different];
  const decidedKeys = new Set(decided.map(String));
  const pairs = decided.flat();
  const tiers = decided.map(() => 0);
  for (const row of sampled) {
    neighbours.each(row, (other, tier) => {
      if (other < row && (!knowsAllNeighbours || neighbours.has(other, row))) return;
      const a = Math.min(row, other);
      const b = Math.max(row, other);
      if (decided.length > 0 && decidedKeys.has(`${a},${b}`)) return;
      pairs.push(a, b);
      tiers.push(tier);
    });
  }
  return { pairs: await comparePairs(pool, pairs), tiers, sampledShare: sampled.length / left.length || 1 };
}

export async function drawSamples(pool: WorkerPool, rows: Uint32Array): Promise<Samples> {
  const { secondTableStart = 0 } = pool.layout;
  const width = widthOf(pool);
  const random = createRandom();
  const sides = sidesOf(pool, rows);
  const [left, right] = sides;
  const totalPairs =
    secondTableStart > 0 ? left.length * right.length : (rows.length * (rows.length - 1)) / 2;

  const randomPairs: number[] = [];
  for (let drawn = 0; drawn < Math.min(RANDOM_CELLS / width, 2 * totalPairs); drawn++) {
    const [a, b] = [left[random(left.length)]!, right[random(right.length)]!];
    if (a !== b) randomPairs.push(a, b);
  }
  const shuffledRows = shuffle(rows, MAX_SHUFFLED_ROWS, random);
  const agreeing = await findAgreeingPairs(
    pool,
    shuffledRows,
    Math.ceil(AGREEING_CELLS / width / Math.min(width, 16)),
  );
  return {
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
