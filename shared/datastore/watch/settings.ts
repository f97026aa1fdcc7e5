/** The `duplicates` setting of a collection. */

import * as z from "zod";
import { thresholdField } from "../../match/option-schemas.ts";
import { recordThreshold } from "../../match/options.ts";
import { fieldOptionsSchema } from "../../match/record-io/request.ts";
import type { Context } from "../../operation/context.ts";
import { jsonObject } from "../../util/fields.ts";
import { isObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { isoTime } from "../../util/time.ts";
import { explainIssue } from "../../util/validate.ts";
import { findFreshCollection } from "../collection-row.ts";
import { keyField } from "../item-schemas.ts";
import { requireWithinLimit } from "./size-limit.ts";
import { readWatchStatus } from "./status.ts";
import { activeWatchOf, type WatchSettings } from "./watch-row.ts";

const MAX_FIELDS_BYTES = 20_000;

const fieldOptions = fieldOptionsSchema.omit({ b: true });
const fieldsSchema = z.record(z.string(), fieldOptions);
/** A map is checked in place of the object, because zod's record type drops a column named __proto__. */
const fieldsMap = z
  .map(z.string(), fieldOptions)
  .max(limits.recordColumns, `must name at most ${limits.recordColumns} columns`);

const fieldsField = jsonObject
  .superRefine((fields, context) => {
    if (!isObject(fields)) return;
    const { error } = fieldsMap.safeParse(new Map(Object.entries(fields)), { error: explainIssue });
    for (const issue of error?.issues ?? []) context.addIssue({ ...issue });
  })
  .refine(
    (fields) => Buffer.byteLength(JSON.stringify(fields)) <= MAX_FIELDS_BYTES,
    `must be at most ${MAX_FIELDS_BYTES} bytes`,
  )
  .meta({
    type: "object",
    additionalProperties: z.toJSONSchema(fieldOptions, { target: "openapi-3.0" }),
    description:
      "Overrides what Shoal works out about a column of the content. Nested fields are named with dots",
  });

export const watchField = z
  .strictObject({
    key: keyField.optional().describe("Only the items with this key are compared"),
    fields: fieldsField.optional(),
    threshold: thresholdField
      .optional()
      .describe(`The lowest probability of a finding. The default is ${recordThreshold}`),
  })
  .transform(({ key, fields = {}, threshold = recordThreshold }) => ({
    key,
    fields: JSON.stringify(fields),
    threshold,
  }))
  .nullable()
  .optional()
  .describe("Watches the collection for duplicates: `{}` uses the defaults, and `null` stops it");

export const watchSchema = z.object({
  key: z.string().optional(),
  fields: fieldsSchema,
  threshold: z.number(),
});

export function presentWatch(stored: WatchSettings | undefined): z.output<typeof watchSchema> | undefined {
  const watch = activeWatchOf({ watch: stored });
  return watch && { key: watch.key, fields: JSON.parse(watch.fields), threshold: watch.threshold };
}

/** Returns the settings to store, or undefined if they stay as they are. */
export async function watchAfter(
  context: Context,
  collectionId: string,
  wanted: Omit<WatchSettings, "since"> | null,
): Promise<WatchSettings | undefined> {
  const collection = await findFreshCollection(context, collectionId);
  const watch = activeWatchOf(collection);
  if (!wanted) return watch && { ...watch, isStopped: true };

  // A program may send its settings every time that it starts. That must not check every item again.
  const isSame = (["key", "fields", "threshold"] as const).every((name) => watch?.[name] === wanted[name]);
  if (isSame && (await readWatchStatus(context, collection))?.state !== "failed") return undefined;
  await requireWithinLimit(context, collection, wanted.key);
  const earliest = collection.watch ? Date.parse(collection.watch.since) + 1 : 0;
  return { ...wanted, since: isoTime(Math.max(context.clock(), earliest)) };
}
