import * as z from "zod";
import { findCollection } from "../datastore/collection-row.ts";
import { collectionIdField, keyField } from "../datastore/item-schemas.ts";
import { activeWatchOf } from "../datastore/watch/watch-row.ts";
import { withCurrentIndex } from "../item-index/current-index.ts";
import { thresholdField } from "../match/option-schemas.ts";
import { recordThreshold } from "../match/options.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonValue, wholeNumber } from "../util/fields.ts";
import { parseJson } from "../util/json/parse.ts";
import { limits } from "../util/limits.ts";
import { evidenceSchema } from "./finding-row.ts";
import { recordIndexOf, refreshItems } from "./record-index.ts";

const MAX_MATCHES = 100;
/** How many times a match is repeated because a hit was edited or deleted. */
const MAX_ATTEMPTS = 12;

const matchSchema = z
  .object({
    itemId: z.string(),
    score: z.number().describe("The probability that the item is the same thing as the record"),
    content: z.unknown().describe("The item's content"),
    evidence: evidenceSchema,
  })
  .meta({ id: "ItemMatch" });

export const matchItems = defineOperation({
  name: "matchItems",
  summary: "Find the items that are the same person, firm or product as a record, the best first",
  role: "read",
  input: z.strictObject({
    collectionId: collectionIdField,
    record: jsonValue
      .refine(
        (record) => Buffer.byteLength(JSON.stringify(record) ?? "") <= limits.itemBytes,
        `must be at most ${limits.itemBytes / 1024} KB`,
      )
      .describe("Its fields are compared with the fields of the items' content"),
    key: keyField.optional().describe("Only the items with this key are compared"),
    limit: wholeNumber(1, MAX_MATCHES).default(10),
    threshold: thresholdField
      .optional()
      .describe(`The lowest score. The default is the watch's, or else ${recordThreshold}`),
  }),
  output: z.object({ matches: z.array(matchSchema) }),
  async run(context, { collectionId, record, key, limit, threshold }) {
    const collection = await findCollection(context, collectionId);
    // A check before a write should agree with what the watch finds after it.
    const active = activeWatchOf(collection);
    const watch = (active?.key ?? key) === key ? active : undefined;
    const lowest = threshold ?? watch?.threshold ?? recordThreshold;
    const index = recordIndexOf(context, collectionId, { key, fields: watch?.fields });

    // The index gives candidates, and the table decides. Each repeat reads twice as many, which soon gets past
    // any number of deleted items.
    return withCurrentIndex(context, collection, index, async () => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const found = await index.matcher.match(record, limit * 2 ** attempt, lowest);
        const outdated = await refreshItems(
          context,
          collectionId,
          index,
          found.map(({ id }) => id),
        );
        if (outdated.size > 0) continue;
        const matches = found.slice(0, limit).map(({ id, score, evidence }) => {
          return { itemId: id, score, content: parseJson(index.contentOf(id) as string), evidence };
        });
        return { matches };
      }
      throw new ShoalError("throttled", "The matching items keep changing; try again shortly");
    });
  },
});
