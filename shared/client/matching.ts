/** Dedupe and reconcile for lists of any size. */

import type { Row } from "../match/options.ts";
import { limits } from "../util/limits.ts";
import type { Connection } from "./connection.ts";
import { resultPages, upload, type WaitOptions, waitForJob } from "./match-jobs.ts";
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

/** Returns the whole `response_data`. Aborting cancels the job. */
export async function match(
  connection: Connection,
  kind: "dedupe" | "reconcile",
  lists: MatchList[],
  config: object,
  options: WaitOptions = {},
): Promise<unknown> {
  const { signal } = options;
  const fields: Record<string, unknown> = { config };
  for (const [index, list] of lists.entries()) {
    const suffix = kind === "dedupe" ? "" : ["_a", "_b"][index];
    const file = Array.isArray(list) ? toFileIfLarge(list, MAX_INLINE_BYTES / lists.length) : undefined;
    if (file)
      fields[`source${suffix}`] = {
        uploadId: await upload(connection, `data${suffix}.jsonl`, file, { signal }),
        format: "jsonl",
        encoding: "utf-8",
      };
    else fields[(Array.isArray(list) ? "data" : "source") + suffix] = list;
  }
  const response = await request(connection, kind, fields, { signal });
  if (response.status === "success") return response.response_data;

  const { jobId } = response;
  await waitForJob(connection, jobId, options).catch(async (error) => {
    if (signal?.aborted) await request(connection, "deleteMatchJob", { jobId }).catch(() => {});
    throw error;
  });
  const pages: object[] = [];
  for await (const page of resultPages<object>(connection, jobId, { signal })) pages.push(page);
  return Array.isArray(pages[0]) ? pages.flat() : Object.assign({}, ...pages);
}

/**
 * Returns the rows as a file, or undefined if that file is within `maxBytes`. The format is JSON Lines, which
 * preserves nulls, empty rows and line breaks, so every row keeps its index.
 */
function toFileIfLarge(rows: readonly Row[], maxBytes: number): Blob | undefined {
  const pieces: string[] = [];
  for (let start = 0; start < rows.length; start += 100_000) {
    pieces.push(
      `${Array.from(rows.slice(start, start + 100_000), (row) => JSON.stringify(row ?? null)).join("\n")}\n`,
    );
  }
  const file = new Blob(pieces);
  return file.size > maxBytes ? file : undefined;
}
