/** A batch is many separate writes in one request. Each has its own result. */

import pMap from "p-map";
import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";

const CONCURRENCY = 25;
/** This leaves time to respond, so that the caller learns which items were written. */
const TIME_BUDGET = 20 * SECOND;

export function batchField<Entry extends z.ZodType>(entry: Entry, max: number) {
  return z.array(entry).max(max, {
    error: ({ input }) => `must contain at most ${max} items, got ${(input as unknown[]).length}`,
  });
}

export const batchResultsSchema = z.array(
  z.union([
    z.object({ itemId: z.string() }),
    z.object({ error: z.object({ code: z.string(), message: z.string(), path: z.string().optional() }) }),
  ]),
);

/** Calls `write`, which returns an `itemId`, for each entry. One entry's error does not stop the others. */
export async function writeEach<Entry>(
  { clock }: Context,
  entries: Entry[],
  write: (entry: Entry) => Promise<string>,
) {
  const deadline = clock() + TIME_BUDGET;
  const tryToWrite = async (entry: Entry) => {
    try {
      if (clock() > deadline) throw new ShoalError("throttled", "Time ran out; send this item again");
      return { itemId: await write(entry) };
    } catch (error) {
      if (error instanceof ShoalError) return { error: error.toJSON() };
      throw error;
    }
  };
  const results = await pMap(entries, tryToWrite, { concurrency: CONCURRENCY });
  const failed = results.filter((result) => "error" in result).length;
  return { written: results.length - failed, failed, results };
}
