import * as z from "zod";
import { jsonObject, jsonValue, numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { limits } from "../util/limits.ts";
import { dueTimeField, publicJobSchema } from "./job-rules/job-settings.ts";
import { publicTriggersSchema, triggerUrlsField } from "./triggers/trigger-list.ts";

export const collectionIdField = z.string().min(1, "must not be empty").describe("The collection's id");

/** For `key` and `sortField`. */
export const keyField = z.preprocess(numberAsText, requiredText(limits.keyBytes));

export const triggerChangesField = z
  .boolean()
  .default(true)
  .describe("If `false`, the write fires no triggers");

export const expectedVersionField = wholeNumber(0)
  .optional()
  .describe("Return 409 unless the item has this version");

export const changeFields = {
  content: jsonValue.describe("Any JSON value"),
  metadata: jsonObject.optional(),
  triggerUrls: triggerUrlsField("item").optional(),
  expiresAt: dueTimeField
    .nullable()
    .optional()
    .describe("The ISO time at which the item is deleted. `null` removes the expiry"),
};

export const newItemFields = {
  key: keyField,
  sortField: keyField.optional().describe("Generated from the time when left out"),
  ...changeFields,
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
    triggerUrls: publicTriggersSchema("item").optional(),
    job: publicJobSchema
      .optional()
      .describe("Only on a job: the settings that were given, and the number of attempts used so far"),
    version: z.int(),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
    expiresAt: z.iso.datetime().optional(),
  })
  .meta({ id: "Item" });

export type Item = z.output<typeof itemSchema>;
