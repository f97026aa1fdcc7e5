import * as z from "zod";
import {
  dedupeOptions,
  mergeTopN,
  reconcileOptions,
  rowsField,
  similarityInput,
  similarityOptions,
} from "../match/option-schemas.ts";
import { decisionsSchema, fieldOptionsSchema } from "../match/record-io/request.ts";
import { similaritySearch } from "../match/similar/similarity-search.ts";
import { jsonSchemaOf } from "../operation/json-schema.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonObject, storedText } from "../util/fields.ts";
import { SECOND } from "../util/time.ts";
import { extraFormats } from "./jobs/job-row.ts";
import { runMatchRequest } from "./match-request.ts";
import { successResponse } from "./response-schema.ts";
import { resolveSource, sourceField } from "./sources.ts";

/** Leaves time to send a response before API Gateway times out. */
const SEARCH_TIME_LIMIT = 25 * SECOND;
const asyncFields = {
  async: z
    .boolean()
    .default(false)
    .describe("Always run as a match job. The header `Prefer: respond-async` does the same."),
  callbackUrl: storedText(2048)
    .optional()
    .describe("Run as a match job, and POST the job's status to this URL when it ends"),
  extraFormats: z
    .array(z.enum(extraFormats))
    .max(extraFormats.length)
    .optional()
    .describe("If this runs as a match job, also store its result for `rawCells=true` or for `format=cells`"),
};

/** Accepts any object, and publishes the schema that record-io/request.ts then checks it with. */
function publishedAs(schema: z.ZodType, description: string) {
  return jsonObject.meta({ ...jsonSchemaOf(schema, "input"), description }).optional();
}

const nestedRecordOptions = {
  fields: publishedAs(
    z.record(z.string(), fieldOptionsSchema),
    "For records: overrides what Shoal works out about a column. Nested fields are named with dots.",
  ),
  decisions: publishedAs(
    decisionsSchema,
    "For records: pairs of rows that you have judged, by index or, in a collection, by itemId. They are always obeyed.",
  ),
};

const matchResponse = z.union([
  successResponse,
  z.object({
    status: z.literal("accepted"),
    jobId: z.string(),
    statusUrl: z.string(),
    callbackSecret: z.string().optional(),
  }),
]);

export const dedupeRows = defineOperation({
  name: "dedupe",
  summary:
    "Find the duplicates in a list. Pass whole records as objects, which need no settings, or else strings",
  role: "read",
  input: z.strictObject({
    data: rowsField.optional(),
    source: sourceField,
    config: dedupeOptions.extend(nestedRecordOptions).transform(mergeTopN).prefault({}),
    ...asyncFields,
  }),
  output: matchResponse,
  async run(context, input, caller) {
    const source = await resolveSource(context, caller, "", input.data, input.source);
    return runMatchRequest(context, caller, "dedupe", [source], input);
  },
});

export const reconcileRows = defineOperation({
  name: "reconcile",
  summary:
    "For each row of one list, find the best matches in another list. Pass whole records as objects, even if their fields differ, or else strings",
  role: "read",
  input: z.strictObject({
    data_a: rowsField.optional(),
    data_b: rowsField.optional(),
    source_a: sourceField,
    source_b: sourceField,
    config: reconcileOptions.extend(nestedRecordOptions).transform(mergeTopN).prefault({}),
    ...asyncFields,
  }),
  output: matchResponse,
  async run(context, input, caller) {
    const a = await resolveSource(context, caller, "_a", input.data_a, input.source_a);
    const b = await resolveSource(context, caller, "_b", input.data_b, input.source_b);
    return runMatchRequest(context, caller, "reconcile", [a, b], input);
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
    const signal = AbortSignal.timeout(SEARCH_TIME_LIMIT);
    return similaritySearch(input.searchTerm, input.items, input, signal).catch((error) => {
      if (!signal.aborted) throw error;
      throw new ShoalError(
        "too_large",
        `The search exceeded its time limit of ${SEARCH_TIME_LIMIT / SECOND} s. Send fewer items`,
      );
    });
  },
});
