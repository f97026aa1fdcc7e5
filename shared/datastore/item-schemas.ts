import * as z from "zod";
import { jsonObject, jsonValue, numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { limits } from "../util/limits.ts";
import { isoTime, parseIsoTime } from "../util/time.ts";
import { mustBe } from "../util/validate.ts";
import { DEFAULT_MAX_ATTEMPTS, HIGHEST_PRIORITY } from "./job-rules/job-state.ts";
import { shownTriggers, triggerUrlsField } from "./triggers/trigger-list.ts";

export const collectionIdField = z.string().min(1, "must not be empty").describe("The collection's id");

/** For `key` and `sortField`. */
export const keyField = z.preprocess(numberAsText, requiredText(limits.keyBytes));

export const triggerChangesField = z.boolean().default(true).describe("`false` fires no trigger");

export const expectedVersionField = wholeNumber(0)
  .optional()
  .describe("Answer 409 unless the item has this version");

export const changeFields = {
  content: jsonValue.describe("Any JSON value"),
  metadata: jsonObject.optional(),
  triggerUrls: triggerUrlsField("item").optional(),
};

export const newItemFields = {
  key: keyField,
  sortField: keyField.optional().describe("Generated from the time when left out"),
  ...changeFields,
};

export const jobSettingsFields = {
  runAt: z
    .string()
    .refine((text) => parseIsoTime(text) !== undefined, mustBe('an ISO time such as "2030-01-31T09:00:00Z"'))
    .transform((text) => isoTime(parseIsoTime(text) ?? 0))
    .optional(),
  priority: wholeNumber(0, HIGHEST_PRIORITY).optional().describe("Highest first. By default, 0"),
  maxAttempts: wholeNumber(1, 1000).optional().describe(`By default, ${DEFAULT_MAX_ATTEMPTS}`),
};

/** An item is named by `itemId`, or by `key` and `sortField`. */
export const addressFields = {
  collectionId: collectionIdField,
  itemId: z.string().optional(),
  key: keyField.optional(),
  sortField: keyField.optional(),
};

export const itemSchema = z
  .object({
    itemId: z.string(),
    collectionId: z.string(),
    key: z.string(),
    sortField: z.string(),
    content: z.unknown().optional().describe("Any JSON value. Left out by `format=light`"),
    metadata: jsonObject,
    triggerUrls: shownTriggers.optional(),
    job: z
      .object({ priority: z.int(), maxAttempts: z.int(), runAt: z.iso.datetime(), attempts: z.int() })
      .partial()
      .optional()
      .describe("Only on a job: the settings that were given, and the attempts that count against it"),
    version: z.int(),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ id: "Item" });

export type Item = z.output<typeof itemSchema>;
