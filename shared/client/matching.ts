/** Dedupe and reconcile for lists of any size. */

import type { Row } from "../match/options.ts";
import { limits } from "../util/limits.ts";
import type { Connection } from "./connection.ts";
import { resultPages, upload, type WaitOptions, waitForJob } from "./match-jobs.ts";
import { request } from "./requests.ts";

/** Lambda's limit is on the body once it has been escaped again, which can double it. */
const INLINE_BYTES = limits.lambdaPayloadBytes / 2 - 64 * 1024;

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

/** Answers the whole `response_data`. Aborting cancels the job. */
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
    const file = Array.isArray(list) ? ifLarge(list, INLINE_BYTES / lists.length) : undefined;
    if (file)
      fields[`source${suffix}`] = {
        uploadId: await upload(connection, `data${suffix}.jsonl`, file, { signal }),
        format: "jsonl",
        encoding: "utf-8",
      };
    else fields[(Array.isArray(list) ? "data" : "source") + suffix] = list;
  }
  const answer = await request(connection, kind, fields, { signal });
  if (answer.status === "success") return answer.response_data;

  const { jobId } = answer;
  await waitForJob(connection, jobId, options).catch(async (error) => {
    if (signal?.aborted) await request(connection, "deleteMatchJob", { jobId }).catch(() => {});
    throw error;
  });
  const pages: object[] = [];
  for await (const page of resultPages<object>(connection, jobId, { signal })) pages.push(page);
  return Array.isArray(pages[0]) ? pages.flat() : Object.assign({}, ...pages);
}

/** As JSON Lines, which keeps nulls, empty rows and line breaks, and so every row's index. */
function ifLarge(rows: readonly Row[], mostBytes: number): Blob | undefined {
  const pieces: string[] = [];
  for (let start = 0; start < rows.length; start += 100_000) {
    pieces.push(
      `${Array.from(rows.slice(start, start + 100_000), (row) => JSON.stringify(row ?? null)).join("\n")}\n`,
    );
  }
  const file = new Blob(pieces);
  return file.size > mostBytes ? file : undefined;
}
