/** Uploads files, waits for match jobs and downloads their results. */

import pMap from "p-map";
import type { RunOptions } from "../match/options.ts";
import { isTransient, ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { type Connection, send, sleep } from "./connection.ts";
import type { MatchJob } from "./generated.ts";
import { type CallOptions, request } from "./requests.ts";
import { asShoalError } from "./response-errors.ts";

const UPLOAD_CONCURRENCY = 4;
/** How long to keep polling a server that cannot be reached. The job keeps running in the meantime. */
const MAX_OUTAGE = 300 * SECOND;
const MAX_POLL_INTERVAL = 2 * SECOND;

export interface UploadOptions extends CallOptions {
  /** Called after each part with the fraction that has been uploaded, from 0 to 1. */
  onProgress?(fraction: number): void;
}

export interface WaitOptions extends CallOptions {
  onStatus?(job: MatchJob): void;
}

export type MatchCallOptions = WaitOptions & Pick<RunOptions, "onTies">;

/** Returns the `uploadId`. */
export async function upload(
  connection: Connection,
  filename: string,
  content: Uint8Array | Blob,
  { onProgress, signal }: UploadOptions = {},
): Promise<string> {
  const bytes = content instanceof Blob ? content.size : content.length;
  const { uploadId, parts } = await request(connection, "createUpload", { filename, bytes }, { signal });
  let sent = 0;
  const sendPart = async ({ url, start, end }: (typeof parts)[number]) => {
    const body = content instanceof Blob ? content.slice(start, end) : content.subarray(start, end);
    requireOk(
      await send(url, { method: "PUT", body, isRepeatable: true, signal }, (response) => response),
      `uploading ${filename}`,
    );
    onProgress?.(++sent / parts.length);
  };
  await pMap(parts, sendPart, { concurrency: UPLOAD_CONCURRENCY });
  return uploadId;
}

/** Resolves when the job has completed, and throws if it failed or was cancelled. */
export async function waitForJob(
  connection: Connection,
  jobId: string,
  { onStatus, signal }: WaitOptions = {},
): Promise<MatchJob> {
  const started = performance.now();
  for (let lastResponseAt = started; ; ) {
    const job = await request(connection, "getMatchJob", { jobId }, { signal }).catch((error) => {
      if (!isTransient(error)) throw error;
      if (performance.now() - lastResponseAt < MAX_OUTAGE) return undefined;
      throw asShoalError({ ...error, message: `${error.message}. The job ${jobId} may still complete` });
    });
    if (job) {
      lastResponseAt = performance.now();
      onStatus?.(job);
    }
    if (job?.status === "completed") return job;
    if (job?.status === "failed" || job?.status === "cancelled") {
      throw asShoalError(job.error ?? { code: "conflict", message: "the job was cancelled" });
    }
    await sleep(Math.min(MAX_POLL_INTERVAL, 100 + (performance.now() - started) / 50), signal);
  }
}

export interface ResultPage<Data> {
  response_data: Data;
  fields?: unknown;
  model?: unknown;
  nextCursor: string | null;
}

export async function* wholeResultPages<Data>(
  connection: Connection,
  jobId: string,
  options?: CallOptions,
): AsyncIterable<ResultPage<Data>> {
  for (let cursor: string | null = ""; cursor !== null; ) {
    const response: unknown = await request(connection, "getMatchResult", { jobId, cursor }, options);
    const page = response as ResultPage<Data>;
    yield page;
    cursor = page.nextCursor;
  }
}

/** Yields each page's `response_data`. That is an array, or an object for a collection's `membership_map`. */
export async function* resultPages<Data = unknown[]>(
  connection: Connection,
  jobId: string,
  options?: CallOptions,
): AsyncIterable<Data> {
  for await (const page of wholeResultPages<Data>(connection, jobId, options)) yield page.response_data;
}

export async function* resultFile(
  connection: Connection,
  jobId: string,
  form: { format: "csv" | "cells"; rawCells?: boolean },
): AsyncIterable<Uint8Array> {
  const { url } = (await request(connection, "getMatchResult", { jobId, ...form })) as { url: string };
  const reader = requireOk(
    await send(url, { method: "GET" }, (response) => response),
    "downloading the result",
  ).body?.getReader();
  try {
    for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) yield chunk.value;
  } catch {
    throw new ShoalError(
      "unavailable",
      `the download broke off. The result is still at /match-jobs/${jobId}/result`,
    );
  }
}

function requireOk(response: Response, action: string): Response {
  if (response.ok) return response;
  throw new ShoalError("unavailable", `S3 returned status ${response.status} while ${action}`);
}
