import * as z from "zod";
import {
  dedupeConfig,
  reconcileConfig,
  rowsField,
  similarityInput,
  similarityOptions,
} from "../match/option-schemas.ts";
import { similaritySearch } from "../match/similar/similarity-search.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { storedText } from "../util/fields.ts";
import { SECOND } from "../util/time.ts";
import { answer } from "./answer.ts";
import { responseData } from "./jobs/job-operations.ts";
import { chooseSource, sourceField } from "./sources.ts";

/** Leaves time to answer before the gateway gives up. */
const SEARCH_TIME = 25 * SECOND;
const manner = {
  async: z.boolean().default(false).describe("Make it a job at once, as `Prefer: respond-async` does"),
  callbackUrl: storedText(2048).optional().describe("Makes it a job, whose status is sent here at its end"),
};

const answered = z.union([
  z.object({ status: z.literal("success"), response_data: responseData }),
  z.object({
    status: z.literal("accepted"),
    jobId: z.string(),
    statusUrl: z.string(),
    callbackSecret: z.string().optional(),
  }),
]);

export const dedupeRows = defineOperation({
  name: "dedupe",
  summary: "Find the near-duplicates in a list",
  role: "read",
  input: z.strictObject({
    data: rowsField.optional(),
    source: sourceField,
    config: dedupeConfig.prefault({}),
    ...manner,
  }),
  output: answered,
  async run(context, input, caller) {
    const source = await chooseSource(context, caller, "", input.data, input.source);
    return answer(context, caller, { kind: "dedupe", options: input.config }, [source], input);
  },
});

export const reconcileRows = defineOperation({
  name: "reconcile",
  summary: "Find each row's best matches in another list",
  role: "read",
  input: z.strictObject({
    data_a: rowsField.optional(),
    data_b: rowsField.optional(),
    source_a: sourceField,
    source_b: sourceField,
    config: reconcileConfig.prefault({}),
    ...manner,
  }),
  output: answered,
  async run(context, input, caller) {
    const a = await chooseSource(context, caller, "_a", input.data_a, input.source_a);
    const b = await chooseSource(context, caller, "_b", input.data_b, input.source_b);
    return answer(context, caller, { kind: "reconcile", options: input.config }, [a, b], input);
  },
});

export const searchSimilar = defineOperation({
  name: "similaritySearch",
  summary: "Rank items by their edit distance to a term",
  role: "read",
  input: similarityInput,
  output: z.object({
    searchTerm: z.string(),
    results: z.array(z.object({ item: z.string(), distance: z.int() })),
    config: similarityOptions,
  }),
  async run(_context, input) {
    const signal = AbortSignal.timeout(SEARCH_TIME);
    return similaritySearch(input.searchTerm, input.items, input, signal).catch((error) => {
      if (!signal.aborted) throw error;
      throw new ShoalError(
        "too_large",
        `The search ran past its limit of ${SEARCH_TIME / SECOND} s; send fewer items`,
      );
    });
  },
});
