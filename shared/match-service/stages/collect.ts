import { replay } from "../../match/chunked/replay.ts";
import { withLoadedIndex } from "../../match/chunked/saved-index.ts";
import { createPace } from "../../match/pace.ts";
import { partsOf, readBlob, writeBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { limits } from "../../util/limits.ts";
import { readPairs, writeFinding } from "../jobs/stored-pairs.ts";
import { indexSource, made, type Stage } from "./stage.ts";

/** Each is replayed for every later one. Real lists need a handful. */
const MAX_ROUNDS = 50;

export const collectRounds: Stage = async (run) => {
  const { context, job, folder, signal } = run;
  const { plan, firstCopies } = made(job.index);
  const outcome = await replay(
    {
      task: job.task,
      firstListRows: made(job.lists?.[0]).rowCount,
      first: new Uint32Array((await readBlob(context, firstCopies)).buffer),
      rounds: job.rounds.map(({ chunks, prefixEnd }) => ({
        prefixEnd,
        pairs: () => readPairs(context, chunks),
      })),
      scoreAgainst: (partners) =>
        withLoadedIndex(indexSource(run), { signal }, (index) => index.scoreAgainst(partners)),
      maxPairs: limits.matchPairs,
    },
    createPace(signal),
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
