import pMap from "p-map";
import * as z from "zod";
import { initialAdmin, STORED_KEY_CACHE_TTL } from "../auth/authenticate.ts";
import { roles } from "../auth/caller.ts";
import { generateKey, hashKey, type KeyRow, keyRowKey } from "../auth/key-row.ts";
import { findCollection } from "../datastore/collection-row.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeRow, createRow, tombstoneAt } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { requiredText } from "../util/fields.ts";
import { isId } from "../util/ids.ts";
import { isoTime } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import {
  disableResources,
  findResources,
  presentResources,
  type Resource,
  resourceSchema,
} from "./resources.ts";

const MAX_COLLECTIONS = 100;

/** Keys that are limited to some collections are rejected. Otherwise such a key could create an unlimited key. */
const adminOnly = { role: "admin", spansCollections: true } as const;

const byId = z.strictObject({ id: z.string() });
const issuedKey = z.object({
  id: z.string(),
  key: z.string().describe("The key itself. It is never shown again"),
});

export const createKey = defineOperation({
  name: "createKey",
  summary: "Create an API key",
  ...adminOnly,
  input: z.strictObject({
    name: requiredText(200),
    role: z.enum(roles),
    collections: z
      .array(z.string())
      .min(1, "must name a collection; leave it out to allow all collections")
      .max(MAX_COLLECTIONS, `must name at most ${MAX_COLLECTIONS} collections`)
      .optional()
      .describe("The ids of the only collections that the key can access"),
  }),
  output: issuedKey,
  async run(context, input) {
    await pMap(input.collections ?? [], (id, index) => findCollection(context, id, `collections[${index}]`));
    const id = context.newId();
    const key = generateKey(id);
    const row = { ...input, nonce: id, hash: hashKey(key), createdAt: isoTime(context.clock()) };
    await createRow<KeyRow>(context.table, keyRowKey(id), row);
    return new Created({ id, key });
  },
});

export const listKeys = defineOperation({
  name: "listKeys",
  summary: "List API keys, without the keys themselves",
  ...adminOnly,
  input: z.strictObject(pageFields),
  output: pageOf(
    z.object({
      id: z.string(),
      name: z.string(),
      role: z.enum(roles),
      collections: z.array(z.string()).optional(),
      createdAt: z.iso.datetime(),
      rotatedAt: z.iso.datetime().optional(),
    }),
  ),
  run({ clock, table }, page) {
    const present = ({ sk: id, name, role, collections, createdAt, rotatedAt }: KeyRow) => ({
      id,
      name,
      role,
      collections,
      createdAt,
      rotatedAt,
    });
    return readPage(clock, partitionListing(table, partitions.apiKeys, present), page);
  },
});

export const describeCaller = defineOperation({
  name: "describeCaller",
  summary: "Show the role and collections of the calling key, and how large a file it can send",
  role: "read",
  input: z.strictObject({}),
  output: z.object({
    id: z.string(),
    name: z.string(),
    role: z.enum(roles),
    collections: z.array(z.string()).optional(),
    limits: z
      .object({
        uploadBytes: z.int().describe("The largest file that can be uploaded"),
        convertBytes: z.int().describe("The largest upload that can be converted to records"),
      })
      .describe("These are lower in a deployment with a memory quota"),
  }),
  async run({ config }, _input, { id, name, role, collections }) {
    const { fileBytes: uploadBytes, convertFileBytes: convertBytes } = config.limits;
    return { id, name, role, collections, limits: { uploadBytes, convertBytes } };
  },
});

export const rotateKey = defineOperation({
  name: "rotateKey",
  summary: "Replace a key, keeping its id, role and collections",
  ...adminOnly,
  input: byId,
  output: issuedKey,
  async run(context, { id }) {
    const key = generateKey(id);
    await changeKey(context, id, { hash: hashKey(key), rotatedAt: isoTime(context.clock()) });
    return { id, key };
  },
});

export const listKeyResources = defineOperation({
  name: "listKeyResources",
  summary: "List the workflows, triggers, schedules and collection webhooks that a key created",
  ...adminOnly,
  input: byId,
  output: z.object({ items: z.array(resourceSchema), nextCursor: z.null() }),
  async run(context, { id }) {
    return { items: presentResources(await resourcesOfKey(context, id)), nextCursor: null };
  },
});

export const revokeKey = defineOperation({
  name: "revokeKey",
  summary: "Revoke a key",
  ...adminOnly,
  input: byId.extend({
    disable: z
      .boolean()
      .default(false)
      .describe("Also disable what the key created, even if it is already revoked"),
  }),
  output: z.object({ deleted: z.literal(1), disabled: z.array(resourceSchema).optional() }),
  async run(context, { id, disable }) {
    const now = context.clock();
    await changeKey(context, id, tombstoneAt(now)).catch((error) => {
      // This lets a revoke be repeated if it failed halfway.
      if (!(disable && isId(id) && error.code === "not_found")) throw error;
    });
    if (!disable) return { deleted: 1 as const };

    const disabled = new Map<string, Resource>();
    // Other instances accept the key until their caches expire. The second pass finds what it created meanwhile.
    for (const time of [now, context.clock() + STORED_KEY_CACHE_TTL]) {
      await context.sleep(Math.max(0, time - context.clock()));
      const resources = await resourcesOfKey(context, id, disabled.size > 0);
      await disableResources(context, resources);
      for (const resource of presentResources(resources).filter(({ enabled }) => enabled))
        disabled.set(`${resource.id} ${resource.name}`, { ...resource, enabled: false });
    }
    return { deleted: 1 as const, disabled: [...disabled.values()] };
  },
});

const noSuchKey = (id: string) =>
  new ShoalError("not_found", `There is no API key with the id ${showValue(id)}`, "id");

/** A revoked key's row expires after a day. From then on, the key is known only by what it created. */
async function resourcesOfKey(context: Context, id: string, isKnown = id === initialAdmin.id) {
  const resources = await findResources(context, id);
  if (isKnown || presentResources(resources).length > 0) return resources;
  if (isId(id) && (await context.table.get(keyRowKey(id)))) return resources;
  throw noSuchKey(id);
}

async function changeKey({ table, keyring }: Context, id: string, change: Partial<KeyRow>): Promise<void> {
  const notFound = noSuchKey(id);
  if (!isId(id)) throw notFound;
  await changeRow<KeyRow>(table, keyRowKey(id), (current) => {
    if (!current) throw notFound;
    return { ...current, ...change };
  });
  keyring.stored.forget(id);
}
