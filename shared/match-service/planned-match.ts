/** Checks a request that matches strings or records, and says how to run it within the request. */

import { matchInputOf } from "../files/match-input.ts";
import type { Cell } from "../files/table.ts";
import { type DisplayList, displayListOf, responseEntriesOf, tieReportOf } from "../match/format-results.ts";
import type { Ties } from "../match/join.ts";
import { runMatchTask } from "../match/local-join.ts";
import type { CheckedConfig } from "../match/option-schemas.ts";
import type { RunOptions } from "../match/options.ts";
import { recordEntriesOf } from "../match/record-io/format-records.ts";
import { inlineSource } from "../match/record-io/object-source.ts";
import { prepareTask } from "../match/record-io/prepare-task.ts";
import { type LoadedRecords, loadRecords } from "../match/record-io/record-list.ts";
import { type RecordRequest, recordRequestOf } from "../match/record-io/request.ts";
import type { RecordReport } from "../match/record-io/types.ts";
import { matchRecords } from "../match/records/match-records.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import { stringTaskOf } from "../match/string-task.ts";
import type { MatchKind, MatchTask } from "../match/task.ts";
import { rowsOfBatch } from "../match/text/row-batch.ts";
import type { Context } from "../operation/context.ts";
import { readItemTexts } from "./collection-source.ts";
import { openRecordSource } from "./record-sources.ts";
import { isFileSource, type ListSource, openFileSource } from "./sources.ts";

export interface PlannedMatch {
  /** What a match job is given, if one is needed. */
  task: MatchTask | RecordRequest;
  /** What is guessed while a file is read is added to `notes`. */
  run(
    options: RunOptions & { signal: AbortSignal },
    notes: Set<string>,
  ): Promise<{ entries: Iterable<unknown>; hasIds: boolean; report?: Partial<RecordReport> & Ties }>;
}

type Planner = (
  context: Context,
  kind: MatchKind,
  config: CheckedConfig,
  sources: ListSource[],
) => PlannedMatch;

export const planStringMatch: Planner = (context, kind, config, sources) => {
  const task = stringTaskOf(kind, config, sources.some(isFileSource));
  for (const source of sources) {
    const index = source.kind === "inline" ? (source.rows as Cell[]).findIndex(isTooLongToMatch) : -1;
    if (index !== -1) throw tooLongToMatch(`${source.path}[${index}]`);
  }
  return {
    task,
    async run(options, notes) {
      const lists = await Promise.all(
        sources.map((source) => readStrings(context, task, source, options.signal, notes)),
      );
      const rows = Object.fromEntries(lists.map(({ path, rows }) => [path, rows]));
      const finding = await runMatchTask(task, rows, options);
      const [a, b] = lists as DisplayList[] as [DisplayList, DisplayList?];
      return {
        entries: responseEntriesOf(task, finding, a, b),
        hasIds: a.idOf !== undefined,
        report: tieReportOf(finding),
      };
    },
  };
};

export const planRecordMatch: Planner = (context, kind, config, sources) => {
  const request = recordRequestOf(kind, config);
  // Whatever can be checked now is a 400, and not a job that fails later.
  const inline = sources.flatMap((source) =>
    source.kind === "inline" ? [inlineSource(source.path, source.rows)] : [],
  );
  if (inline.length === sources.length) prepareTask(request, inline);
  return {
    task: request,
    async run(options, notes) {
      const opened = await Promise.all(
        sources.map((source) => openRecordSource(context, source, options.signal, notes)),
      );
      const task = prepareTask(request, opened);
      const lists = opened.map(loadRecords);
      const result = await matchRecords(
        task,
        lists.map(({ table }) => table),
        options,
      );
      const [a, b] = lists as [LoadedRecords, LoadedRecords?];
      return {
        entries: recordEntriesOf(task, result, a, b),
        hasIds: a.idOf !== undefined,
        report: { fields: result.fields, model: result.model, ...tieReportOf(result.finding) },
      };
    },
  };
};

async function readStrings(
  context: Context,
  task: MatchTask,
  source: ListSource,
  signal: AbortSignal,
  notes: Set<string>,
) {
  const { path } = source;
  if (source.kind === "inline") {
    const rows = source.rows as Cell[];
    return { path, rows, ...displayListOf(rows) };
  }
  if (isFileSource(source)) {
    const { table, options } = await openFileSource(context, source, notes);
    const ignored = { values: task.options.ignore_values ?? [], optionName: "config.ignore_values" };
    const rows = [...matchInputOf(table, options, ignored).batches].flatMap(({ texts }) =>
      rowsOfBatch(texts),
    );
    return { path, rows, ...displayListOf(rows) };
  }
  const items = await readItemTexts(context, source.query, path, signal);
  const rows = items.map(({ value }) => value);
  return { path, rows, ...displayListOf(rows), idOf: (row: number) => items[row]?.itemId ?? "" };
}
