/** The library's record matching. It is imported on first use, so that matching strings does not load it. */

import { gatherEntries } from "../format-results.ts";
import type { CheckedConfig } from "../option-schemas.ts";
import type { RunOptions } from "../options.ts";
import { matchRecords } from "../records/match-records.ts";
import type { MatchKind } from "../task.ts";
import { recordEntriesOf } from "./format-records.ts";
import { inlineSource } from "./object-source.ts";
import { prepareTask } from "./prepare-task.ts";
import { type LoadedRecords, loadRecords } from "./record-list.ts";
import { recordRequestOf } from "./request.ts";
import type { RecordResponse } from "./types.ts";

export async function matchObjects(
  kind: MatchKind,
  config: CheckedConfig,
  rowsByPath: Record<string, readonly unknown[]>,
  run: RunOptions,
): Promise<RecordResponse<unknown[]>> {
  const request = recordRequestOf(kind, config);
  const lists = Object.entries(rowsByPath).map(([path, rows]) => loadRecords(inlineSource(path, rows)));
  const task = prepareTask(request, lists);
  const result = await matchRecords(
    task,
    lists.map(({ table }) => table),
    run,
  );
  const entries = recordEntriesOf(task, result, ...(lists as [LoadedRecords, LoadedRecords?]));
  return {
    response_data: await gatherEntries(entries, run.signal),
    fields: result.fields,
    model: result.model,
  };
}
