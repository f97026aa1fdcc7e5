import { withBuiltIndex } from "../../match/chunked/saved-index.ts";
import { partsOf, writeBlob } from "../../storage/blobs.ts";
import { readColumn } from "../jobs/stored-list.ts";
import { fromEarlierStep, type StepHandler, stringTaskIn } from "./step-handler.ts";

/** The index step: builds the index of all lists once, and stores it for the chunks to load. */
export const indexLists: StepHandler = async ({ context, job, folder, signal }) => {
  const lists = fromEarlierStep(job.lists).map(({ path, rowCount, texts }) => [
    path,
    { length: rowCount, batches: () => readColumn(context, texts) },
  ]);
  const index = await withBuiltIndex(
    Object.fromEntries(lists),
    stringTaskIn(job).options,
    { signal },
    async (plan, bytes, first) => ({
      plan,
      bytes: await writeBlob(context, `${folder}/index`, partsOf(bytes)),
      // The index contains this array too. With a separate copy, a collect step seldom has to load the index.
      firstCopies: await writeBlob(context, `${folder}/copies`, partsOf(first)),
    }),
  );
  return () => ({ index, next: [{ kind: "collect" }] });
};
