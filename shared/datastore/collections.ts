import * as z from "zod";
import { canAccessCollection } from "../auth/caller.ts";
import { shownTo } from "../auth/hidden-urls.ts";
import { generateSigningSecret } from "../net/signing.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeRow, createRow, type Draft } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonObject, requiredText, storedText, wholeNumber } from "../util/fields.ts";
import { parseJson } from "../util/json/parse.ts";
import type { JsonObject } from "../util/json/value.ts";
import { expiryAfterDays, isoTime, SECOND } from "../util/time.ts";
import {
  type CollectionRow,
  collectionCache,
  collectionRowKey,
  DELIVERY_RETENTION_DAYS,
  findFreshCollection,
} from "./collection-row.ts";
import { collectionIdField } from "./item-schemas.ts";
import { retentionField } from "./job-rules/job-settings.ts";
import { readByTimeIndex } from "./query/sources.ts";
import { schemaChangeOf, schemaFields } from "./schema/settings.ts";
import { currentTriggers, replaceCollectionTriggers } from "./triggers/collection-triggers.ts";
import {
  checkTargets,
  presentTriggers,
  publicTriggersSchema,
  triggerUrlsField,
} from "./triggers/trigger-list.ts";
import { presentWatch, watchAfter, watchField, watchSchema } from "./watch/settings.ts";
import { readWatchStatus, watchStatusSchema } from "./watch/status.ts";

/**
 * One index partition allows 1,000 writes a second. More shards allow more writes, but a listing needs one call
 * for each shard.
 */
const SHARD_COUNT = 4;
const DEFAULT_MAX_EDITS_PER_MINUTE = 60;
/** How long to wait for an index to catch up. It is usually less than a second behind the table. */
const INDEX_LAG = 2 * SECOND;

const settings = {
  name: requiredText(1000),
  type: z.literal("datastore").optional(),
  description: storedText(10_000).optional(),
  createdBy: requiredText(1000).optional().describe("Defaults to the key's id"),
  createdByName: requiredText(1000).optional().describe("Defaults to the key's name"),
  triggerUrls: triggerUrlsField("collection").optional(),
  maxEditsPerMinute: wholeNumber(1).optional(),
  jobRetentionSeconds: retentionField
    .nullable()
    .optional()
    .describe("The `retentionSeconds` of jobs that have none. `null` removes it"),
  duplicates: watchField,
  ...schemaFields,
};

const collectionSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    type: z.literal("datastore"),
    description: z.string().optional(),
    createdBy: z.string(),
    createdByName: z.string(),
    triggerUrls: publicTriggersSchema("collection"),
    maxEditsPerMinute: z.int(),
    jobRetentionSeconds: z.int().optional(),
    isStructured: z.literal(true).optional().describe("Present if the collection has a schema"),
    schema: jsonObject.optional(),
    duplicates: watchSchema.optional().describe("Present while the collection is watched for duplicates"),
    duplicatesStatus: watchStatusSchema.optional().describe("How the watch is doing. Lists leave it out"),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ id: "Collection" });

function present(row: CollectionRow): z.output<typeof collectionSchema> {
  const {
    sk: id,
    name,
    description,
    createdBy,
    createdByName,
    maxEditsPerMinute,
    createdAt,
    updatedAt,
  } = row;
  const triggerUrls = presentTriggers(currentTriggers(row.triggers));
  return {
    id,
    name,
    type: "datastore",
    description,
    createdBy,
    createdByName,
    triggerUrls,
    maxEditsPerMinute,
    jobRetentionSeconds: row.jobRetentionSeconds ?? undefined,
    ...(row.schema && { isStructured: true, schema: parseJson(row.schema) as JsonObject }),
    duplicates: presentWatch(row.watch),
    createdAt,
    updatedAt,
  };
}

async function presentWithStatus(context: Context, row: CollectionRow) {
  return { ...present(row), duplicatesStatus: await readWatchStatus(context, row) };
}

export const createCollection = defineOperation({
  name: "createCollection",
  summary: "Create a collection",
  role: "write",
  spansCollections: true,
  input: z.strictObject(settings),
  output: z.object({ id: z.string(), message: z.string() }),
  async run(context, { type, isStructured, schema, triggerUrls = [], duplicates, ...fields }, caller) {
    checkTargets(context.targets, triggerUrls);
    const schemaAfter = await schemaChangeOf({ isStructured, schema });
    const id = context.newId();
    const now = isoTime(context.clock());
    const row: Draft<CollectionRow> = {
      nonce: id,
      createdBy: caller.id,
      createdByName: caller.name,
      maxEditsPerMinute: DEFAULT_MAX_EDITS_PER_MINUTE,
      ...fields,
      triggers: replaceCollectionTriggers([], triggerUrls, now, caller.id),
      watch: duplicates ? { ...duplicates, since: now } : undefined,
      schema: schemaAfter(undefined),
      signingSecret: generateSigningSecret(),
      shardCount: SHARD_COUNT,
      hasQueueNames: true,
      createdAt: now,
      updatedAt: now,
    };
    await createRow<CollectionRow>(context.table, collectionRowKey(id), row);
    return new Created({ id, message: "Data collection created successfully" });
  },
});

export const listCollections = defineOperation({
  name: "listCollections",
  summary: "List the collections that the key can access, oldest first",
  role: "read",
  input: z.strictObject(pageFields),
  output: pageOf(collectionSchema),
  run({ clock, table }, page, caller) {
    const presentIfAccessible = (row: CollectionRow) =>
      canAccessCollection(caller, row.sk) ? shownTo(caller, present(row)) : undefined;
    return readPage(clock, partitionListing(table, partitions.collections, presentIfAccessible), page);
  },
});

export const getCollection = defineOperation({
  name: "getCollection",
  summary: "Read a collection",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField }),
  output: collectionSchema,
  run: async (context, { collectionId }, caller) =>
    shownTo(caller, await presentWithStatus(context, await findFreshCollection(context, collectionId))),
});

export const updateCollection = defineOperation({
  name: "updateCollection",
  summary: "Change a collection's name, settings or triggers, or watch it for duplicates",
  role: "write",
  input: z.strictObject({ collectionId: collectionIdField, ...settings, name: settings.name.optional() }),
  output: collectionSchema,
  async run(
    context,
    { collectionId, type, isStructured, schema, triggerUrls, duplicates, ...fields },
    caller,
  ) {
    checkTargets(context.targets, triggerUrls);
    const schemaAfter = await schemaChangeOf({ isStructured, schema });
    const watch = duplicates !== undefined && (await watchAfter(context, collectionId, duplicates));
    const updated = await changeCollection(context, collectionId, ({ triggers, schema: stored }, now) => ({
      ...fields,
      ...(watch && { watch }),
      schema: schemaAfter(stored),
      triggers: triggerUrls ? replaceCollectionTriggers(triggers, triggerUrls, now, caller.id) : triggers,
    }));
    return presentWithStatus(context, updated);
  },
});

export const deleteCollection = defineOperation({
  name: "deleteCollection",
  summary: "Delete a collection; its items are removed in the background, without firing triggers",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    force: z.boolean().default(false).describe("Needed when the collection has items"),
  }),
  output: z.object({ deleted: z.literal(1) }),
  async run(context, { collectionId, force }) {
    if (!force) await requireEmpty(context, await findFreshCollection(context, collectionId));
    // The fan-out sees this change in the stream and queues the purge. So a crash here cannot leave the
    // collection deleted but never purged.
    await changeCollection(context, collectionId, (_current, now) => ({
      deletedAt: now,
      expiresAt: expiryAfterDays(context.clock(), DELIVERY_RETENTION_DAYS),
    }));
    return { deleted: 1 as const };
  },
});

export async function changeCollection(
  context: Context,
  id: string,
  change: (current: CollectionRow, now: string) => Partial<CollectionRow> | Promise<Partial<CollectionRow>>,
): Promise<CollectionRow> {
  const row = await findFreshCollection(context, id);
  const decide = async (current: CollectionRow | undefined) => {
    if (!current) throw new ShoalError("not_found", "The collection has just been deleted", "collectionId");
    const now = isoTime(context.clock());
    return { ...current, ...(await change(current, now)), updatedAt: now };
  };
  const changed = await changeRow(context.table, row, decide, { row });
  collectionCache(context).forget(id);
  return changed;
}

/**
 * Only an index can list a collection's items, and it may not show the latest writes yet. So if the first read
 * finds nothing, this waits for the index to catch up and reads again.
 */
async function requireEmpty(context: Context, collection: CollectionRow): Promise<void> {
  for (const wait of [0, INDEX_LAG]) {
    await context.sleep(wait);
    const order = { field: "createdAt", descending: true } as const;
    for await (const { entry } of readByTimeIndex(context.table, collection, { order, expected: 1 })) {
      if (entry)
        throw new ShoalError(
          "conflict",
          "The collection has items; add force=true to delete them too",
          "force",
        );
    }
  }
}
