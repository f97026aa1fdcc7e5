/**
 * The steps of a job that matches records: read → index → chunk (many, in parallel) → collect → write.
 *
 * The weights are learned from all the related pairs together. So the chunks store every pair that they find,
 * and the collect step does what one process does after its join.
 */

import { type ResultRecords, recordTable } from "../../files/output/record-table.ts";
import { keepEveryPair } from "../../match/chunked/pair-filter.ts";
import { tieReportOf } from "../../match/format-results.ts";
import type { ScoredPairs } from "../../match/pairs.ts";
import { recordEntriesOf } from "../../match/record-io/format-records.ts";
import { prepareTask } from "../../match/record-io/prepare-task.ts";
import type { RecordRequest } from "../../match/record-io/request.ts";
import type { RecordReport } from "../../match/record-io/types.ts";
import {
  checkTableSizes,
  type OpenRecordIndex,
  type RecordIndex,
  withBuiltRecordIndex,
  withLoadedRecordIndex,
} from "../../match/records/match-records.ts";
import type { RecordTask } from "../../match/records/options.ts";
import { wantsGroups } from "../../match/task.ts";
import { createYielder } from "../../match/yielder.ts";
import { partsOf, writeBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format-number.ts";
import type { MatchJobRow, RecordJobState } from "../jobs/job-row.ts";
import { readJson, writeJson } from "../jobs/stored-json.ts";
import { readEvidence, readFinding, readPairs, writeEvidence, writeFinding } from "../jobs/stored-pairs.ts";
import { openRecords, type StoredRecords, streamRecords, writeRecords } from "../jobs/stored-records.ts";
import { openRecordSource } from "../record-sources.ts";
import { filenameOf, type ListSource } from "../sources.ts";
import { runChunk } from "./chunk.ts";
import { requireWithinLimits, totalLength } from "./read.ts";
import { fromEarlierStep, indexBytesIn, type StepHandler, type StepInput } from "./step-handler.ts";
import { storeResult } from "./write.ts";

const read: StepHandler = async ({ context, job, folder, signal }) => {
  const maybeYield = createYielder(signal);
  const sources = await readJson<ListSource[]>(context, job.sources);
  const notes = new Set<string>();
  // The engine has its own limits on what it compares. These keep the write step within its memory.
  const total = { rows: 0, characters: 0, cellCharacters: 0 };
  const countBlock = (rowCount: number, texts: string[]) => {
    total.rows += rowCount;
    total.cellCharacters += totalLength(texts);
    requireWithinLimits(context.config, total);
    return maybeYield();
  };

  const lists: StoredRecords[] = [];
  const outlines = [];
  for (const source of sources) {
    const opened = await openRecordSource(context, source, signal, notes);
    lists.push(await writeRecords(context, `${folder}/${source.path}`, opened, countBlock));
    const { name, columns, compared, ids } = opened;
    outlines.push({ name, columns, compared, ids });
  }
  const request = await readJson<RecordRequest>(context, stateOf(job).request);
  const task = await writeJson(context, `${folder}/task`, prepareTask(request, outlines));
  return (job) => ({
    records: { ...stateOf(job), task, lists },
    filename: filenameOf(sources),
    notes: [...notes],
    next: [{ kind: "index" }],
  });
};

const index: StepHandler = async (input) => {
  const { context, job, folder, signal } = input;
  const tables = await Promise.all(
    fromEarlierStep(stateOf(job).lists).map((list) => streamRecords(context, list)),
  );
  checkTableSizes(tables, context.config.limits);
  const index = await withBuiltRecordIndex(
    await readTask(input),
    tables,
    { signal },
    async (plan, bytes) => ({
      plan: await writeJson(context, `${folder}/plan`, plan),
      bytes: await writeBlob(context, `${folder}/index`, partsOf(bytes)),
      units: plan.units,
    }),
  );
  return (job) => ({
    records: { ...stateOf(job), index },
    rounds: [{ chunks: [], pairs: 0, prefixEnd: 0 }],
    next: [{ kind: "chunk", from: 0, to: index.units, isScout: true }],
  });
};

const chunk: StepHandler = (input) =>
  withIndex(input, (index) =>
    runChunk(input, index, keepEveryPair(), (pairs) => checkStoredPairs(input, pairs)),
  );

const collect: StepHandler = (input) =>
  withIndex(input, async (index) => {
    const { context, job, folder } = input;
    const pairs: ScoredPairs[] = [];
    for await (const batch of readPairs(context, fromEarlierStep(job.rounds[0]).chunks)) pairs.push(batch);
    // Only a list of pairs has ties, which the rows as they were written decide.
    const tables = wantsGroups(job.task) ? [] : await openLists(input);
    const { fields, model, doubtfulGroups, ...found } = await index.conclude(pairs, tables);

    const finding = await writeFinding(context, `${folder}/finding`, found.finding);
    const evidence = found.evidence && (await writeEvidence(context, `${folder}/evidence`, found.evidence));
    const report = await writeJson(context, `${folder}/report`, { fields, model });
    return (job: MatchJobRow) => ({
      finding,
      ...tieReportOf(found.finding),
      records: { ...stateOf(job), evidence, report, doubtfulGroups },
      next: [{ kind: "write" as const }],
    });
  });

const write: StepHandler = async (input) => {
  const { context, job } = input;
  const { evidence, report } = stateOf(job);
  const task = await readTask(input);
  const found = {
    finding: await readFinding(context, fromEarlierStep(job.finding), task),
    evidence: evidence && (await readEvidence(context, evidence)),
  };
  const [a, b] = (await openLists(input)) as [ResultRecords, ResultRecords?];
  return storeResult(
    input,
    recordEntriesOf(task, found, a, b),
    recordTable(task, found, a, b),
    await readJson<RecordReport>(context, fromEarlierStep(report)),
  );
};

export const recordStepHandlers = { read, index, chunk, collect, write };

function stateOf(job: MatchJobRow): RecordJobState {
  return fromEarlierStep(job.records);
}

function openLists({ context, job }: StepInput): Promise<ResultRecords[]> {
  return Promise.all(fromEarlierStep(stateOf(job).lists).map((list) => openRecords(context, list)));
}

function readTask({ context, job }: StepInput): Promise<RecordTask> {
  return readJson(context, fromEarlierStep(stateOf(job).task));
}

async function withIndex<Result>(
  input: StepInput,
  use: (index: OpenRecordIndex) => Promise<Result>,
): Promise<Result> {
  const { context, job, signal } = input;
  const { plan, bytes } = fromEarlierStep(stateOf(job).index);
  const [task, index] = await Promise.all([readTask(input), readJson<RecordIndex>(context, plan)]);
  return withLoadedRecordIndex(task, { index, ...indexBytesIn(context, bytes) }, { signal }, use);
}

/** The collect step holds all the stored pairs in memory. */
function checkStoredPairs({ context }: StepInput, pairs: number): ShoalError | undefined {
  const { limits } = context.config;
  if (pairs <= limits.matchPairs) return undefined;
  return new ShoalError(
    "too_large",
    `More than ${formatNumber(limits.matchPairs)} pairs of rows resemble each other. Send fewer rows`,
  );
}
