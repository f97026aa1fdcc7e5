import { type Caller, requireRole } from "../auth/caller.ts";
import { type DisplayList, displayListOf, isKeyedById, responseEntriesOf } from "../match/format-results.ts";
import { runMatchTask } from "../match/local-join.ts";
import { TooManyPairs } from "../match/pairs.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import type { MatchTask } from "../match/task.ts";
import type { Context } from "../operation/context.ts";
import { Accepted } from "../operation/operation.ts";
import { invalid } from "../util/errors.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { SECOND } from "../util/time.ts";
import { readItemTexts } from "./collection-source.ts";
import { startMatchJob } from "./jobs/lifecycle.ts";
import type { ListSource } from "./sources.ts";

/** The shortest JSON for a pair is `[0,1,1],` (8 bytes), so more pairs than this cannot fit in a response. */
const MAX_PAIRS = Math.floor(limits.responseBytes / 8);
const ENTRIES_PER_SIZE_CHECK = 100;

export interface AsyncOptions {
  async: boolean;
  callbackUrl?: string;
}

/**
 * Runs a dedupe or a reconcile. Returns the result directly if it is ready within the request's time limit
 * and fits in a response. Otherwise starts a match job and returns 202.
 */
export async function runMatchRequest(
  context: Context,
  caller: Caller,
  task: MatchTask,
  sources: ListSource[],
  asyncOptions: AsyncOptions,
) {
  const { callbackUrl } = asyncOptions;
  if (callbackUrl !== undefined) {
    requireRole(caller, "write");
    const problem = context.targets.problemWith(callbackUrl);
    if (problem) throw invalid(`callbackUrl is a URL that Shoal will not call: ${problem}`, "callbackUrl");
  }
  for (const source of sources) rejectOverlongRows(source);

  const needsJob =
    asyncOptions.async || callbackUrl !== undefined || sources.some(({ kind }) => kind === "upload");
  const response_data = needsJob ? undefined : await tryWithinRequest(context, task, sources);
  if (response_data) return { status: "success" as const, response_data };

  const { sk: jobId, callback } = await startMatchJob(context, caller, task, sources, callbackUrl);
  const statusUrl = `${caller.origin ?? ""}/match-jobs/${jobId}`;
  return new Accepted({ status: "accepted" as const, jobId, statusUrl, callbackSecret: callback?.secret });
}

function rejectOverlongRows(source: ListSource): void {
  const index = source.kind === "inline" ? source.rows.findIndex(isTooLongToMatch) : -1;
  if (index !== -1) throw tooLongToMatch(`${source.path}[${index}]`);
}

/**
 * Returns `response_data`, or undefined if the work is too slow or the result too large and a job is needed.
 */
async function tryWithinRequest(context: Context, task: MatchTask, sources: ListSource[]) {
  const signal = AbortSignal.timeout(Math.ceil(context.config.requestMatchSeconds * SECOND));
  try {
    const lists = await Promise.all(sources.map((source) => readList(context, source, signal)));
    const rows = Object.fromEntries(lists.map(({ path, rows }) => [path, rows]));
    const finding = await runMatchTask(task, rows, { signal, maxPairs: MAX_PAIRS });
    const [a, b] = lists as DisplayList[] as [DisplayList, DisplayList?];
    const entries = collectIfFitsResponse(responseEntriesOf(task, finding, a, b));
    return entries && isKeyedById(task, a.idOf !== undefined)
      ? Object.fromEntries(entries as [string, string][])
      : entries;
  } catch (error) {
    if (error instanceof TooManyPairs && error.count > limits.matchPairs)
      throw new TooManyPairs(error.count, limits.matchPairs);
    if (error instanceof TooManyPairs || signal.aborted) return undefined;
    throw error;
  }
}

async function readList(context: Context, source: ListSource, signal: AbortSignal) {
  const { path } = source;
  if (source.kind === "inline") return { path, rows: source.rows, ...displayListOf(source.rows) };
  if (source.kind === "upload") throw new Error("An upload is always read by a job");
  const items = await readItemTexts(context, source.query, path, signal);
  const rows = items.map(({ text }) => text);
  return { path, rows, ...displayListOf(rows), idOf: (row: number) => items[row]?.itemId ?? "" };
}

/** Returns the entries as an array, or undefined as soon as their JSON is too large for a response. */
function collectIfFitsResponse(entries: Iterable<unknown>): unknown[] | undefined {
  const collected: unknown[] = [];
  let measuredCount = 0;
  let bytes = 0;
  const fits = () => {
    bytes += escapedBytes(JSON.stringify(collected.slice(measuredCount)));
    measuredCount = collected.length;
    return bytes <= limits.responseBytes;
  };
  for (const entry of entries) {
    if (collected.push(entry) - measuredCount === ENTRIES_PER_SIZE_CHECK && !fits()) return undefined;
  }
  return fits() ? collected : undefined;
}
