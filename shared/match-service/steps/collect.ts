import { replay } from "../../match/chunked/replay.ts";
import { withLoadedIndex } from "../../match/chunked/saved-index.ts";
import { createYielder } from "../../match/yielder.ts";
import { partsOf, readBlob, writeBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { limits } from "../../util/limits.ts";
import { readPairs, writeFinding } from "../jobs/stored-pairs.ts";
import { fromEarlierStep, indexSource, type StepHandler, stringTaskIn } from "./step-handler.ts";

/** Every collect step replays all earlier rounds, so their number is limited. Real lists need only a few. */
const MAX_ROUNDS = 50;

/**
 * The collect step: replays the pairs of the rounds so far. That either gives the final pairs or groups, and
 * the write step is next, or shows that another round of chunks is needed.
 */
export const collectRounds: StepHandler = async (input) => {
  const { context, job, folder, signal } = input;
  const { plan, firstCopies } = fromEarlierStep(job.index);
  const outcome = await replay(
    {
      task: stringTaskIn(job),
      firstListRows: fromEarlierStep(job.lists?.[0]).rowCount,
      first: new Uint32Array((await readBlob(context, firstCopies)).buffer),
      rounds: job.rounds.map(({ chunks, prefixEnd }) => ({
        prefixEnd,
        pairs: () => readPairs(context, chunks),
      })),
      scoreAgainst: (partners) =>
        withLoadedIndex(indexSource(input), { signal }, (index) => index.scoreAgainst(partners)),
      maxPairs: limits.matchPairs,
    },
    createYielder(signal),
  );

  if ("finding" in outcome) {
    const finding = await writeFinding(context, `${folder}/finding`, outcome.finding);
    return () => ({ finding, next: [{ kind: "write" }] });
  }
  if (job.rounds.length === MAX_ROUNDS) {
    throw new ShoalError(
      "too_large",
      "Too many rows resemble each other to group them. Raise the threshold, or use connected clustering",
    );
  }
  const sides = await writeBlob(context, `${folder}/sides`, partsOf(outcome.sides));
  return ({ rounds }) => ({
    rounds: [...rounds, { sides, chunks: [], pairs: 0, prefixEnd: plan.rowCount }],
    next: [{ kind: "chunk", from: 0, to: plan.units, isScout: true }],
  });
};
