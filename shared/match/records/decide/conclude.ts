// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/** Turns the links of a whole table into the task's result. */

import { collectAllPairs } from "../../collect/all-pairs.ts";
import { collectMatches } from "../../collect/matches.ts";
import { collectTopPairs } from "../../collect/top-pairs.ts";
import { linkCopies } from "../../indexing/open-index.ts";
import type { PairSource, RowGroups } from "../../join.ts";
import type { ScoredPairs } from "../../pairs.ts";
import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { Yielder } from "../../yielder.ts";
import type { RecordIndex } from "../index/build-index.ts";

import type { RecordModel } from "../model.ts";
import type { RecordTask, WrittenRows } from "../options.ts";
import type { RecordResult } from "../result.ts";
import { type RowDecisions, readDecisions } from "./decisions.ts";
import { explainPairs, reportFields } from "./explain.ts";
import { formGroups } from "./groups.ts";
import { createMustMatch } from "./must-match.ts";
import { assignOneToOne } from "./one-to-one.ts";
import { originalReaderOf } from "./originals.ts";
import { lowestScoreFor, scoreLinks, scorePairs } from "./score-links.ts";

/** A group is doubtful if one of its rows has no link this likely. */
const CONFIDENT_SCORE = 0.9;

export async function conclude(
  pool: WorkerPool,
  task: RecordTask,
  index: RecordIndex,
  found: ScoredPairs[],
  tables: WrittenRows[],
  maxPairs: number,
  maybeYield: Yielder,
): Promise<RecordResult> {
  const { rowCount, firstTableRows, plan } = index;
  const { options } = task;
  const decisions = readDecisions(task, firstTableRows);
  const mustMatch = createMustMatch(pool, index, decisions);
  const { links, model } = await scoreLinks(pool, task, index, found, { decisions, mustMatch }, maybeYield);
  const threshold = lowestScoreFor(options.similarity_threshold);
  const stored = pool.arena.words(index.layout.firstCopy!, rowCount).slice();
  const first = task.kind === "dedupe" ? await withoutVagueCopies(pool, stored, model, threshold) : stored;
  const common = { fields: reportFields(plan, model), model };
  const explain = (pairs: () => Uint32Array) =>
    options.explain
      ? explainPairs(
          pool,
          plan,
          pairs().map((row) => stored[row]!),
        )
      : undefined;

  if (task.kind === "dedupe" && !options.output_format.endsWith("_pairs")) {
    const lowest = await formGroups({
      links,
      rowCount,
      threshold,
      decisions,
      mustMatch,
      scorePairs: (rows) => scorePairs(pool, model, rows),
    });
    const representatives = first.map((copy) => lowest[copy]!);
    const finding = await scoreMembers(pool, representatives, first, links, model, decisions);
    const evidence = await explain(() =>
      new Uint32Array(2 * rowCount).map((_, at) => (at % 2 === 0 ? representatives[at >> 1]! : at >> 1)),
    );
    return { ...common, finding, evidence, doubtfulGroups: countDoubtfulGroups(links, lowest) };
  }

  const copies = await linkCopies(first, maybeYield);
  const rows = { copies, originalOf: originalReaderOf(index, tables) };
  const finding = await listPairs(task, index, atLeast(links, threshold), rows, maxPairs, maybeYield);
  const offset = task.kind === "reconcile" ? firstTableRows : 0;
  const evidence = await explain(() => finding.rows.map((row, at) => row + (at % 2) * offset));
  return { ...common, finding, evidence, doubtfulGroups: 0 };
}

/** Identical rows are duplicates, unless they say too little: two rows that hold only "London" are not. */
async function withoutVagueCopies(
  pool: WorkerPool,
  first: Uint32Array,
  model: RecordModel,
  threshold: number,
) {
  const originals = new Set<number>();
  for (let row = 0; row < first.length; row++) if (first[row] !== row) originals.add(first[row]!);
  const rows = [...originals];
  const { scores, agreement } = await scorePairs(
    pool,
    model,
    Uint32Array.from(rows.flatMap((row) => [row, row])),
  );
  // Only a row that is all blank has no agreement with itself.
  const vague = new Set(
    rows.filter((_, at) => agreement[at] === 0 || scores[at]! < Math.min(threshold, 0.5)),
  );
  return vague.size === 0 ? first : first.map((copy, row) => (vague.has(copy) ? row : copy));
}

/** A row may have joined its group through other rows, and then it is compared with its representative here. */
async function scoreMembers(
  pool: WorkerPool,
  representatives: Uint32Array,
  first: Uint32Array,
  links: ScoredPairs,
  model: RecordModel,
  { chains }: RowDecisions,
): Promise<RowGroups> {
  const scores = new Float64Array(first.length).fill(-1);
  for (let link = 0; link < links.scores.length; link++) {
    const row = links.rows[2 * link + 1]!;
    if (representatives[row] === links.rows[2 * link]) scores[row] = links.scores[link]!;
  }
  const pairs: number[] = [];
  for (let row = 0; row < first.length; row++) {
    const representative = representatives[row]!;
    if (first[row] !== row || scores[row]! >= 0) continue;
    if (representative === row || chains.get(row)?.[0] === representative) scores[row] = 1;
    else pairs.push(representative, row);
  }
  const scored = await scorePairs(pool, model, Uint32Array.from(pairs));
  for (let pair = 0; pair < scored.scores.length; pair++) scores[pairs[2 * pair + 1]!] = scored.scores[pair]!;
  for (let row = 0; row < first.length; row++) scores[row] = scores[first[row]!]!;
  return { representatives, scores };
}

function countDoubtfulGroups({ rows, scores }: ScoredPairs, groupOf: Uint32Array): number {
  /** For each row, 1 if it has a link within its group, or 3 if one such link is confident. */
  const states = new Uint8Array(groupOf.length).fill(0);
  for (let link = 0; link < scores.length; link++) {
    const a = rows[2 * link]!;
    const b = rows[2 * link + 1]!;
    const state =
      scores[link]! > 0 && groupOf[a] === groupOf[b] ? (scores[link]! < CONFIDENT_SCORE ? 1 : 3) : 0;
    states[a]! |= state;
    states[b]! |= state;
  }
  const doubtful = new Set<number>();
  for (let row = 0; row < states.length; row++) if (states[row] === 1) doubtful.add(groupOf[row]!);
  return doubtful.size;
}

function atLeast({ rows, scores }: ScoredPairs, threshold: number): ScoredPairs {
  return {
    rows: rows.filter((_, end) => scores[end >> 1]! >= threshold),
    scores: scores.filter((score) => score >= threshold),
  };
}

/** The collectors of string matching extend each link to its rows' copies, and apply `top_k`. */
async function listPairs(
  { kind, options }: RecordTask,
  { rowCount, firstTableRows }: RecordIndex,
  links: ScoredPairs,
  rows: Required<Pick<PairSource, "copies" | "originalOf">>,
  maxPairs: number,
  maybeYield: Yielder,
): Promise<ScoredPairs> {
  if (kind === "reconcile" && options.one_to_one)
    return assignOneToOne(links, rows.copies, firstTableRows, rows.originalOf);
  const { top_k } = options;
  const source = {
    ...rows,
    sides: new Uint8Array(rowCount),
    run: async (onPairs: (pairs: ScoredPairs) => void) => onPairs(links),
  };
  if (kind === "reconcile")
    return collectMatches(source, firstTableRows, top_k === "all" ? rowCount : top_k, maxPairs, maybeYield);
  return top_k === "all"
    ? collectAllPairs(source, maxPairs, maybeYield)
    : collectTopPairs(source, top_k, maxPairs, maybeYield);
}
