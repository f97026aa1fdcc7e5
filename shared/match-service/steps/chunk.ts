import { type JoinableIndex, joinRange, splitRange } from "../../match/chunked/chunk.ts";
import { createPairFilter, type PairFilter } from "../../match/chunked/pair-filter.ts";
import { withLoadedIndex } from "../../match/chunked/saved-index.ts";
import { TooManyPairs } from "../../match/pairs.ts";
import { wantsGroups } from "../../match/task.ts";
import { createYielder } from "../../match/yielder.ts";
import { readBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";
import type { MatchJobRow, StepWork } from "../jobs/job-row.ts";
import { openOriginals } from "../jobs/stored-list.ts";
import { writePairs } from "../jobs/stored-pairs.ts";
import {
  fromEarlierStep,
  indexSource,
  type MatchJobUpdate,
  type StepHandler,
  type StepInput,
  stringTaskIn,
} from "./step-handler.ts";

/** This is fewer than the queue has workers, so that one job never blocks a second job. */
const MAX_OPEN_CHUNKS = 16;
/** Limits the cost of one job to about 60 cents of Lambda time. */
const MAX_WORKED_HOURS = 4;
/**
 * The first chunk of a round runs for only this fraction of the planned chunk time. Most joins finish within
 * it. For the others, the speed that it measured decides how the remaining work is split.
 */
const FIRST_CHUNK_TIME_FACTOR = 0.1;
/** A chunk stops after this multiple of its planned time, and its remaining work goes to new chunks. */
const OVERRUN_FACTOR = 2;

/** The chunk step of a job that matches strings. */
export const joinChunk: StepHandler = async (input) => {
  const { context, job, signal } = input;
  const { limits } = context.config;
  const task = stringTaskIn(job);
  const keepsEveryPair = task.options.top_k === "all" && !wantsGroups(task);

  return withLoadedIndex(indexSource(input), { signal }, async (index) => {
    const { first, sides } = index;
    await readBlob(context, fromEarlierStep(job.rounds.at(-1)?.sides), sides);
    const pairFilter = await createPairFilter(
      {
        task,
        firstListRows: fromEarlierStep(job.lists?.[0]).rowCount,
        first,
        sides,
        loadOriginals: () => openOriginals(context, fromEarlierStep(job.lists)),
        maxPairs: limits.matchPairs,
        maxHeldPairs: limits.heldPairs,
      },
      createYielder(signal),
    );
    return runChunk(input, index, pairFilter, (pairs) =>
      keepsEveryPair && pairs > limits.matchPairs ? new TooManyPairs(pairs, limits.matchPairs) : undefined,
    );
  });
};

/**
 * Joins a chunk's range of work units and stores the pairs. If it stops early, it adds chunks for the rest of
 * its range. The last chunk of a round to finish adds a collect step. `checkPairs` returns an error if the round
 * has stored too many pairs.
 */
export async function runChunk(
  { context, work, folder, reportUnitsDone }: StepInput,
  index: JoinableIndex,
  pairFilter: PairFilter,
  checkPairs: (storedPairs: number) => ShoalError | undefined,
): Promise<MatchJobUpdate> {
  if (work.kind !== "chunk") throw new Error(`A ${work.kind} step is not a chunk step`);
  const plannedMs = context.config.chunkSeconds * SECOND;
  const started = performance.now();
  const reached = await joinRange(index, work, pairFilter, {
    milliseconds: plannedMs * (work.isScout ? FIRST_CHUNK_TIME_FACTOR : OVERRUN_FACTOR),
    pairs: context.config.limits.heldPairs,
    onProgress: (position) => reportUnitsDone(position - work.from),
  });
  const remainingMs =
    ((performance.now() - started) * (work.to - reached)) / Math.max(1, reached - work.from);
  const pairs = await writePairs(context, `${folder}/pairs`, pairFilter.kept);
  const { count, prefixEnd = Number.POSITIVE_INFINITY } = pairFilter;

  return (job) => {
    const previous = fromEarlierStep(job.rounds.at(-1));
    const round = {
      ...previous,
      chunks: [...previous.chunks, pairs],
      pairs: previous.pairs + count,
      prefixEnd: Math.min(previous.prefixEnd, prefixEnd),
    };
    const rounds = [...job.rounds.slice(0, -1), round];
    const error = (checkPairs(round.pairs) ?? checkWorkLimit(job, remainingMs))?.toJSON();
    if (error) return { rounds, ending: { status: "failed", error } };

    const chunkCount = Math.max(
      1,
      Math.min(Math.ceil(remainingMs / plannedMs), MAX_OPEN_CHUNKS - job.steps.length),
    );
    const remainingChunks = splitRange({ from: reached, to: work.to }, chunkCount).map(
      (range): StepWork => ({ kind: "chunk", ...range }),
    );
    return {
      rounds,
      next: remainingChunks.length + job.steps.length > 0 ? remainingChunks : [{ kind: "collect" }],
    };
  };
}

/**
 * Returns an error as soon as it is clear that the job will exceed its hours. The estimate of the remaining
 * time is halved, because an estimate from the short first chunk is rough.
 */
function checkWorkLimit({ workedSeconds }: MatchJobRow, remainingMs: number): ShoalError | undefined {
  if (workedSeconds + remainingMs / SECOND / 2 <= MAX_WORKED_HOURS * 3600) return undefined;
  return new ShoalError(
    "too_large",
    `The job needs more than its limit of ${MAX_WORKED_HOURS} hours of work. Raise the threshold, or send fewer rows`,
  );
}
