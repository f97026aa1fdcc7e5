import { type Caller, requireRole } from "../auth/caller.ts";
import { find } from "../match/local-join.ts";
import { TooManyPairs } from "../match/pairs.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import { entriesOf, isKeyed, type Shown, shown } from "../match/show.ts";
import type { Task } from "../match/task.ts";
import type { Context } from "../operation/context.ts";
import { Accepted } from "../operation/operation.ts";
import { invalid } from "../util/errors.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { SECOND } from "../util/time.ts";
import { readItemTexts } from "./collection-source.ts";
import { startJob } from "./jobs/lifecycle.ts";
import type { Source } from "./sources.ts";

/** No pair prints shorter than `[0,1,1],`, so more than this many cannot fit in a response. */
const MAX_PAIRS = Math.floor(limits.responseBytes / 8);
const ENTRIES_MEASURED_AT_ONCE = 100;

export interface Manner {
  async: boolean;
  callbackUrl?: string;
}

/** Answers at once if the work fits a request's time and response, and otherwise makes it a job. */
export async function answer(
  context: Context,
  caller: Caller,
  task: Task,
  sources: Source[],
  manner: Manner,
) {
  const { callbackUrl } = manner;
  if (callbackUrl !== undefined) {
    requireRole(caller, "write");
    const refusal = context.targets.problemWith(callbackUrl);
    if (refusal) throw invalid(`callbackUrl is a URL that Shoal will not call: ${refusal}`, "callbackUrl");
  }
  for (const source of sources) requireShortRows(source);

  const mustWait = manner.async || callbackUrl !== undefined || sources.some(({ kind }) => kind === "upload");
  const response_data = mustWait ? undefined : await tryAtOnce(context, task, sources);
  if (response_data) return { status: "success" as const, response_data };

  const { sk: jobId, callback } = await startJob(context, caller, task, sources, callbackUrl);
  const statusUrl = `${caller.origin ?? ""}/match-jobs/${jobId}`;
  return new Accepted({ status: "accepted" as const, jobId, statusUrl, callbackSecret: callback?.secret });
}

function requireShortRows(source: Source): void {
  const index = source.kind === "inline" ? source.rows.findIndex(isTooLongToMatch) : -1;
  if (index !== -1) throw tooLongToMatch(`${source.path}[${index}]`);
}

async function tryAtOnce(context: Context, task: Task, sources: Source[]) {
  const signal = AbortSignal.timeout(Math.ceil(context.config.requestMatchSeconds * SECOND));
  try {
    const lists = await Promise.all(sources.map((source) => readList(context, source, signal)));
    const rows = Object.fromEntries(lists.map(({ path, rows }) => [path, rows]));
    const finding = await find(task, rows, { signal, maxPairs: MAX_PAIRS });
    const [a, b] = lists as Shown[] as [Shown, Shown?];
    const entries = ifFitting(entriesOf(task, finding, a, b));
    return entries && isKeyed(task, a.idOf !== undefined)
      ? Object.fromEntries(entries as [string, string][])
      : entries;
  } catch (error) {
    if (error instanceof TooManyPairs && error.count > limits.matchPairs)
      throw new TooManyPairs(error.count, limits.matchPairs);
    if (error instanceof TooManyPairs || signal.aborted) return undefined;
    throw error;
  }
}

async function readList(context: Context, source: Source, signal: AbortSignal) {
  const { path } = source;
  if (source.kind === "inline") return { path, rows: source.rows, ...shown(source.rows) };
  if (source.kind === "upload") throw new Error("An upload is always read by a job");
  const items = await readItemTexts(context, source.query, path, signal);
  const rows = items.map(({ text }) => text);
  return { path, rows, ...shown(rows), idOf: (row: number) => items[row]?.itemId ?? "" };
}

function ifFitting(entries: Iterable<unknown>): unknown[] | undefined {
  const kept: unknown[] = [];
  let measured = 0;
  let bytes = 0;
  const fits = () => {
    bytes += escapedBytes(JSON.stringify(kept.slice(measured)));
    measured = kept.length;
    return bytes <= limits.responseBytes;
  };
  for (const entry of entries) {
    if (kept.push(entry) - measured === ENTRIES_MEASURED_AT_ONCE && !fits()) return undefined;
  }
  return fits() ? kept : undefined;
}
