import * as z from "zod";
import { fieldTypes } from "../match/records/options.ts";

const fieldReport = z.object({
  column: z.string(),
  b: z.array(z.string()).optional().describe("In a reconcile, the columns of the second table"),
  type: z.enum(fieldTypes),
  used: z.boolean(),
  reason: z.string().optional().describe("Why the column was left out"),
  weight: z.number().describe("How much the column counts. The weights add up to 1."),
});

export const tiedRowsField = z
  .int()
  .optional()
  .describe(
    "With strings: the number of rows that have several matches with their best score, if there are any. The closest original text won, and then the lower index.",
  );

/** A direct response of `/dedupe` or `/reconcile`, or a page of a match job's result. */
export const successResponse = z.object({
  status: z.literal("success"),
  response_data: z
    .union([z.array(z.unknown()), z.record(z.string(), z.string())])
    .describe("The result. Its shape depends on `output_format`."),
  tiedRows: tiedRowsField,
  notes: z
    .array(z.string())
    .optional()
    .describe("With a run's file: what Shoal guessed while it read it, such as the encoding"),
  fields: z.array(fieldReport).optional().describe("With records: what Shoal made of each column"),
  model: z.unknown().optional().meta({
    type: "object",
    additionalProperties: true,
    description:
      "With records: what was learned. Send it as `config.model` to score other rows in the same way.",
  }),
});
