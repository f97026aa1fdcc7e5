import { joinRange, splitRange } from "../../match/chunked/chunk.ts";
import { withLoadedIndex } from "../../match/chunked/saved-index.ts";
import { createSieve } from "../../match/chunked/sieves.ts";
import { TooManyPairs } from "../../match/pairs.ts";
import { wantsGroups } from "../../match/task.ts";
import { readBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { limits } from "../../util/limits.ts";
import { SECOND } from "../../util/time.ts";
import type { JobRow, Work } from "../jobs/job-row.ts";
import { writePairs } from "../jobs/stored-pairs.ts";
import { indexSource, made, type Outcome, type Stage } from "./stage.ts";

/** 256 MB beside the index, and more than any one row can have. */
const PAIRS_HELD = 16_000_000;
/** Fewer than the queue's workers, so that a second job is never shut out. */
const MAX_OPEN_CHUNKS = 16;
/** What one job may cost: about 60 cents of Lambda time. */
const MAX_WORKED_HOURS = 4;
/** A round starts with one short chunk. Most joins end within it, and the rest are split by the pace that it measured. */
const SCOUT_SHARE = 0.1;
/** A chunk that runs this much longer than planned hands on the rest. */
const OVERRUN = 2;

export const joinChunk: Stage = async (run) => {
  const { context, job, work, folder, signal } = run;
  if (work.kind !== "chunk") throw new Error(`A ${work.kind} step is no chunk`);
  const plannedMs = context.config.chunkSeconds * SECOND;

  return withLoadedIndex(indexSource(run), { signal }, async (index): Promise<Outcome> => {
    const { first, sides } = index;
    await readBlob(context, made(job.rounds.at(-1)).sides, sides);
    const firstListRows = made(job.lists?.[0]).rowCount;
    const sieve = createSieve({
      task: job.task,
      firstListRows,
      first,
      sides,
      maxPairs: limits.matchPairs,
      room: PAIRS_HELD,
    });

    const started = performance.now();
    const reached = await joinRange(index, work, sieve, {
      milliseconds: plannedMs * (work.isScout ? SCOUT_SHARE : OVERRUN),
      pairs: PAIRS_HELD,
      onProgress: (place) => run.onUnitsDone(place - work.from),
    });
    const restMs = ((performance.now() - started) * (work.to - reached)) / Math.max(1, reached - work.from);
    const pairs = await writePairs(context, `${folder}/pairs`, sieve.kept);
    const { count, prefixEnd = sides.length } = sieve;

    return (job) => {
      const before = made(job.rounds.at(-1));
      const round = {
        ...before,
        chunks: [...before.chunks, pairs],
        pairs: before.pairs + count,
        prefixEnd: Math.min(before.prefixEnd, prefixEnd),
      };
      const rounds = [...job.rounds.slice(0, -1), round];
      const error = excessIn(job, round.pairs, restMs)?.toJSON();
      if (error) return { rounds, ending: { status: "failed", error } };

      const parts = Math.max(1, Math.min(Math.ceil(restMs / plannedMs), MAX_OPEN_CHUNKS - job.steps.length));
      const rest = splitRange({ from: reached, to: work.to }, parts).map(
        (range): Work => ({ kind: "chunk", ...range }),
      );
      return { rounds, next: rest.length + job.steps.length > 0 ? rest : [{ kind: "collect" }] };
    };
  });
};

/** Ends a hopeless job as soon as that is known. The estimate is halved, since a scout's is rough. */
function excessIn({ task, workedSeconds }: JobRow, pairs: number, restMs: number): ShoalError | undefined {
  const keepsEveryPair = task.options.top_k === "all" && !wantsGroups(task);
  if (keepsEveryPair && pairs > limits.matchPairs) return new TooManyPairs(pairs, limits.matchPairs);
  if (workedSeconds + restMs / SECOND / 2 <= MAX_WORKED_HOURS * 3600) return undefined;
  return new ShoalError(
    "too_large",
    `The job needs more than its limit of ${MAX_WORKED_HOURS} hours of work. Raise the threshold, or send fewer rows`,
  );
}
