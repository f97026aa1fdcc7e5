import { replay } from "../../match/chunked/replay.ts";
import { withLoadedIndex } from "../../match/chunked/saved-index.ts";
import { tieReportOf } from "../../match/format-results.ts";
import { breaksTies } from "../../match/task.ts";
import { createYielder } from "../../match/yielder.ts";
import { partsOf, readBlob, writeBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { openOriginals } from "../jobs/stored-list.ts";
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
  const task = stringTaskIn(job);
  // Before the first round there are no pairs to choose between.
  const needsOriginals = breaksTies(task) && job.rounds.length > 0;
  const outcome = await replay(
    {
      task,
      firstListRows: fromEarlierStep(job.lists?.[0]).rowCount,
      first: new Uint32Array((await readBlob(context, firstCopies)).buffer),
      rounds: job.rounds.map(({ chunks, prefixEnd }) => ({
        prefixEnd,
        pairs: () => readPairs(context, chunks),
      })),
      scoreAgainst: (partners) =>
        withLoadedIndex(indexSource(input), { signal }, (index) => index.scoreAgainst(partners)),
      originalOf: needsOriginals ? await openOriginals(context, fromEarlierStep(job.lists)) : undefined,
      maxPairs: context.config.limits.matchPairs,
    },
    createYielder(signal),
  );

  if ("finding" in outcome) {
    const finding = await writeFinding(context, `${folder}/finding`, outcome.finding);
    return () => ({ finding, ...tieReportOf(outcome.finding), next: [{ kind: "write" }] });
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
