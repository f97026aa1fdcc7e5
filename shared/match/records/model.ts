/** All that Shoal learns from a table. Users save it and send it back, so a change needs a new `format`. */

import * as z from "zod";
import { asDouble } from "../../util/fields.ts";
import { limits } from "../../util/limits.ts";
import { LEVEL_COUNT } from "./field-types.ts";
import { fieldTypes } from "./options.ts";

/** Agreement, from 0 to 1, is divided into this many steps (decide/near-misses.ts). */
export const AGREEMENT_STEPS = 20;
export const MAX_SAVED_COUNTS = 2000;

const between = (min: number, max: number) => z.preprocess(asDouble, z.number().min(min).max(max));
const count = between(0, 1e9);
const rates = z.array(between(1e-15, 1)).length(LEVEL_COUNT);
const columnNames = z.array(z.string()).min(1).max(limits.recordColumns);

const fieldSchema = z.strictObject({
  /** The columns of each table, whose cells are joined with spaces. A dedupe has one table. */
  columns: z.array(columnNames).min(1).max(2),
  type: z.enum(fieldTypes),
  /** For each table, whether a date such as 01/02/2024 starts with the day. */
  dayFirst: z.array(z.boolean()).max(2),
  /** Amounts are compared without their signs, because the two tables write them in opposite ways. */
  ignoresSign: z.boolean(),
  /** It tells similar rows apart, as a product's size or an order's date does. */
  isVariant: z.boolean(),
  /** How many rows were not blank, and how many to assume for a value that `counts` lacks. */
  filledCount: count,
  defaultCount: count,
  /** How much the field counts towards agreement. */
  importance: between(0, 1000),
  /** The most that the field can weigh, however rare its value (learn/dependence.ts). */
  maxWeight: between(0, 1000),
  matchRates: rates,
  nonMatchRates: rates,
});

export const recordModelSchema = z
  .strictObject({
    format: z.preprocess(asDouble, z.literal(1)),
    rowCount: between(1, 1e9),
    fields: z.array(fieldSchema).max(limits.recordColumns),
    /** The log odds that two rows match, before anything is known about them. */
    priorOdds: between(-200, 200),
    /** For each step of agreement, the share of related pairs that are the same thing. */
    sameShares: z.array(between(0, 1)).length(AGREEMENT_STEPS + 1),
    /** One byte for each limit (learn/dependence.ts). */
    weightLimits: z.base64(),
    /** The hashes of the commonest words and values, each followed by its count, as 32-bit numbers. */
    counts: z.base64().max(Math.ceil((8 * MAX_SAVED_COUNTS) / 3) * 4),
    defaultWordCount: count,
  })
  .refine(
    ({ fields, weightLimits }) => Buffer.byteLength(weightLimits, "base64") === 4 * fields.length ** 2,
    {
      error: "does not fit the model's fields. Pass the model exactly as Shoal returned it",
      path: ["weightLimits"],
    },
  );

export type RecordModel = z.output<typeof recordModelSchema>;
export type ModelField = RecordModel["fields"][number];
/** Which columns a field is made from, and how they are read. */
export type FieldPlan = Pick<ModelField, "columns" | "type" | "dayFirst" | "ignoresSign" | "isVariant">;

/** Keeps a saved model short. Learning uses the rounded numbers too, so that saving changes nothing. */
export const rounded = (value: number) => Number(value.toPrecision(4));
