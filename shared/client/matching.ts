/** Dedupe and reconcile for lists of any size. */

import { type ScorerChoice, selectsRecords } from "../match/choose-scorer.ts";
import type { Preparation, Row } from "../match/options.ts";
import { isObject, stringifyJson } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import type { Connection } from "./connection.ts";
import {
  type MatchCallOptions,
  type ResultPage,
  upload,
  waitForJob,
  wholeResultPages,
} from "./match-jobs.ts";
import { request } from "./requests.ts";

/**
 * Lists above this size are uploaded. Lambda's payload limit applies after the request body has been escaped
 * as a JSON string, which can double its size.
 */
const MAX_INLINE_BYTES = limits.lambdaPayloadBytes / 2 - 64 * 1024;

export type MatchSource =
  | {
      uploadId: string;
      columns?: string[];
      format?: string;
      encoding?: string;
      separator?: string;
      sheet?: string;
      headerRow?: number;
    }
  | { collectionId: string; key?: string; fields?: string[]; metadata?: Record<string, unknown> };

export type MatchList = readonly Row[] | MatchSource;

export type AnyMatchList = readonly unknown[] | MatchSource;

/** Returns the whole response, without its status. Aborting cancels the job. */
export async function match(
  connection: Connection,
  kind: "dedupe" | "reconcile",
  lists: AnyMatchList[],
  config: ScorerChoice & Pick<Preparation, "ignore_values">,
  options: MatchCallOptions = {},
): Promise<Omit<ResultPage<unknown>, "nextCursor">> {
  const { signal } = options;
  const suffixes = kind === "dedupe" ? [""] : ["_a", "_b"];
  const arrays = lists.map((list) => (Array.isArray(list) ? list : undefined));
  const rowsByPath = Object.fromEntries(arrays.map((rows, index) => [`data${suffixes[index]}`, rows]));
  // An uploaded file of objects is matched as strings unless the scorer says otherwise.
  const isRecords = selectsRecords(config, rowsByPath);
  const fields: Record<string, unknown> = { config: isRecords ? { ...config, scorer: "records" } : config };
  // A model and decisions take room in the request too.
  const maxBytes = Math.max(0, MAX_INLINE_BYTES - stringifyJson(config).length) / lists.length;
  let hasUploadedList = false;
  for (const [index, suffix] of suffixes.entries()) {
    const rows = arrays[index];
    const file = rows && toFileIfLarge(rows, maxBytes);
    hasUploadedList ||= file !== undefined;
    if (file)
      fields[`source${suffix}`] = {
        uploadId: await upload(connection, `data${suffix}.jsonl`, file, { signal }),
        format: "jsonl",
        encoding: "utf-8",
      };
    else fields[(rows ? "data" : "source") + suffix] = lists[index];
  }
  // Placeholders are ignored by default only in the caller's own files. A list must not change with its size.
  const hasOwnFile = lists.some((list) => isObject(list) && "uploadId" in list);
  if (hasUploadedList && !hasOwnFile && !isRecords)
    fields.config = { ...config, ignore_values: config.ignore_values ?? [] };

  const response = await request(connection, kind, fields, { signal });
  if (response.status === "success") {
    if (response.tiedRows) options.onTies?.(response.tiedRows);
    return withData(response, response.response_data);
  }

  const { jobId } = response;
  const { tiedRows } = await waitForJob(connection, jobId, options).catch(async (error) => {
    if (signal?.aborted) await request(connection, "deleteMatchJob", { jobId }).catch(() => {});
    throw error;
  });
  if (tiedRows) options.onTies?.(tiedRows);
  const pages: ResultPage<object>[] = [];
  for await (const page of wholeResultPages<object>(connection, jobId, { signal })) pages.push(page);
  const data = pages.map(({ response_data }) => response_data);
  return withData(pages[0] ?? {}, Array.isArray(data[0]) ? data.flat() : Object.assign({}, ...data));
}

function withData({ fields, model }: { fields?: unknown; model?: unknown }, response_data: unknown) {
  return { response_data, fields, model };
}

/**
 * Returns the rows as a file, or undefined if that file is within `maxBytes`. The format is JSON Lines, which
 * preserves nulls, empty rows and line breaks, so every row keeps its index.
 */
function toFileIfLarge(rows: readonly unknown[], maxBytes: number): Blob | undefined {
  const pieces: string[] = [];
  for (let start = 0; start < rows.length; start += 100_000) {
    pieces.push(
      `${Array.from(rows.slice(start, start + 100_000), (row) => JSON.stringify(row ?? null)).join("\n")}\n`,
    );
  }
  const file = new Blob(pieces);
  return file.size > maxBytes ? file : undefined;
}
