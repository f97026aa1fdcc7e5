/** `dedupe` and `reconcile` on whole records. It is imported only when they are chosen. */

import { listsEveryRow } from "../../shared/files/output/match-table.ts";
import { recordTable } from "../../shared/files/output/record-table.ts";
import { recordSourceOf } from "../../shared/files/record-input.ts";
import { tieReportOf } from "../../shared/match/format-results.ts";
import { recordEntriesOf } from "../../shared/match/record-io/format-records.ts";
import { prepareTask } from "../../shared/match/record-io/prepare-task.ts";
import { type LoadedRecords, loadRecords } from "../../shared/match/record-io/record-list.ts";
import { type RecordRequest, recordRequestOf } from "../../shared/match/record-io/request.ts";
import type { RecordReport } from "../../shared/match/record-io/types.ts";
import { matchRecords } from "../../shared/match/records/match-records.ts";
import { wantsGroups } from "../../shared/match/task.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { stringifyJson } from "../../shared/util/json/value.ts";
import { threadCount } from "./flags.ts";
import { splitIntoPages, successJson } from "./output.ts";
import { recordConfigOf, replaceOptionsWithFlags } from "./record-flags.ts";
import type { MatchRun } from "./run-task.ts";
import { formatCount } from "./status.ts";
import { describeFields, describeFinding, describeJob, describeTies } from "./summary.ts";

interface RecordOutcome extends RecordReport {
  summary: string;
  doubtfulGroups: number;
}

export async function matchRecordFiles(run: MatchRun): Promise<RecordReport> {
  const { kind, flags, output, status } = run;
  try {
    const request = recordRequestOf(kind, await recordConfigOf(run));
    const { fields, model, summary, doubtfulGroups } = await (flags.remote ? matchOnServer : matchHere)(
      request,
      run,
    );
    await output.saveModel?.([`${stringifyJson(model)}\n`]);

    if (!flags.quiet) for (const line of describeFields(fields)) status.say(line);
    const doubts = `; ${formatCount(doubtfulGroups, "group is", "groups are")} doubtful`;
    status.finish(summary + (wantsGroups(request) ? doubts : ""));
    return { fields, model };
  } catch (error) {
    throw error instanceof ShoalError
      ? new ShoalError(error.code, replaceOptionsWithFlags(error.message))
      : error;
  }
}

async function matchHere(
  request: RecordRequest,
  { flags, output, readers, status }: MatchRun,
): Promise<RecordOutcome> {
  const threads = threadCount(flags);
  const lists: LoadedRecords[] = [];
  for (const reader of readers) {
    lists.push(loadRecords(recordSourceOf(await reader.table(), reader.options)));
    reader.close();
  }
  const task = prepareTask(request, lists);
  const [a, b] = lists as [LoadedRecords, LoadedRecords?];
  if (listsEveryRow(task)) output.checkRowCount(a.rowCount);
  const result = await matchRecords(
    task,
    lists.map(({ table }) => table),
    {
      threads,
      onProgress: (done) => status.show("Matching", done),
    },
  );
  status.clear();

  const { fields, model, finding, doubtfulGroups } = result;
  if (output.isJson)
    await output.write(
      successJson(splitIntoPages(recordEntriesOf(task, result, a, b)), {
        fields,
        model,
        ...tieReportOf(finding),
      }),
    );
  else await output.writeTable(recordTable(task, result, a, b));
  const counts = lists.map(({ rowCount }) => formatCount(rowCount, "record")).join(" against ");
  return {
    fields,
    model,
    doubtfulGroups,
    summary: `${counts}: ${describeFinding(task.kind, finding)}${describeTies(finding)}`,
  };
}

async function matchOnServer(
  request: RecordRequest,
  { output, readers, status }: MatchRun,
): Promise<RecordOutcome> {
  const { job, report } = await (await import("./remote.ts")).matchRemotely(request, readers, output, status);
  return { ...(report as RecordReport), doubtfulGroups: job.doubtfulGroups ?? 0, summary: describeJob(job) };
}
