import { type Caller, requireRole } from "../auth/caller.ts";
import { selectsRecords } from "../match/choose-scorer.ts";
import { isKeyedById } from "../match/format-results.ts";
import type { CheckedConfig } from "../match/option-schemas.ts";
import { TooManyPairs } from "../match/pairs.ts";
import type { MatchKind } from "../match/task.ts";
import type { Context } from "../operation/context.ts";
import { Accepted } from "../operation/operation.ts";
import { invalid } from "../util/errors.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { SECOND } from "../util/time.ts";
import { readCallbackSecret } from "./jobs/callback-secret.ts";
import { type JobOptions, startMatchJob } from "./jobs/lifecycle.ts";
import { type PlannedMatch, planRecordMatch, planStringMatch } from "./planned-match.ts";
import { asJobSource, type ListSource } from "./sources.ts";

/** The shortest JSON for a pair is `[0,1,1],` (8 bytes), so more pairs than this cannot fit in a response. */
const MAX_PAIRS = Math.floor(limits.responseBytes / 8);
const ENTRIES_PER_SIZE_CHECK = 100;

export interface MatchRequest extends JobOptions {
  config: CheckedConfig;
  async: boolean;
}

/**
 * Runs a dedupe or a reconcile. Returns the result directly if it is ready within the request's time limit
 * and fits in a response. Otherwise starts a match job and returns 202.
 */
export async function runMatchRequest(
  context: Context,
  caller: Caller,
  kind: MatchKind,
  sources: ListSource[],
  { config, async, callbackUrl, extraFormats }: MatchRequest,
) {
  if (callbackUrl !== undefined) {
    requireRole(caller, "write");
    const problem = context.targets.problemWith(callbackUrl);
    if (problem) throw invalid(`callbackUrl is a URL that Shoal will not call: ${problem}`, "callbackUrl");
  }
  const rowsByPath = Object.fromEntries(
    sources.map((source) => [source.path, source.kind === "inline" ? source.rows : undefined]),
  );
  const plan = selectsRecords(config, rowsByPath) ? planRecordMatch : planStringMatch;
  const match = plan(context, kind, config, sources);

  const needsJob = async || callbackUrl !== undefined || sources.some(({ kind }) => kind === "upload");
  const response = needsJob ? undefined : await tryWithinRequest(context, match);
  if (response) return { status: "success" as const, ...response };

  const jobSources = await Promise.all(sources.map((source) => asJobSource(context, source)));
  const { sk: jobId, callback } = await startMatchJob(context, caller, match.task, jobSources, {
    callbackUrl,
    extraFormats,
  });
  const statusUrl = `${caller.origin ?? ""}/match-jobs/${jobId}`;
  const callbackSecret = callback && (await readCallbackSecret(context.encryption, jobId, callback.secret));
  return new Accepted({ status: "accepted" as const, jobId, statusUrl, callbackSecret });
}

/** Returns the response, or undefined if the work is too slow or the result too large and a job is needed. */
async function tryWithinRequest(context: Context, { task, run }: PlannedMatch) {
  const signal = AbortSignal.timeout(Math.ceil(context.config.requestMatchSeconds * SECOND));
  try {
    const notes = new Set<string>();
    const { entries, hasIds, report } = await run({ signal, maxPairs: MAX_PAIRS }, notes);
    const collected = collectIfFitsResponse(entries, report ? escapedBytes(JSON.stringify(report)) : 0);
    if (!collected) return undefined;
    const response_data = isKeyedById(task, hasIds)
      ? Object.fromEntries(collected as [string, string][])
      : collected;
    return { response_data, ...report, ...(notes.size > 0 && { notes: [...notes] }) };
  } catch (error) {
    if (error instanceof TooManyPairs && error.count > limits.matchPairs)
      throw new TooManyPairs(error.count, limits.matchPairs);
    if (error instanceof TooManyPairs || signal.aborted) return undefined;
    throw error;
  }
}

/** Returns the entries as an array, or undefined as soon as their JSON is too large for a response. */
function collectIfFitsResponse(entries: Iterable<unknown>, otherBytes: number): unknown[] | undefined {
  const collected: unknown[] = [];
  let measuredCount = 0;
  let bytes = otherBytes;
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
