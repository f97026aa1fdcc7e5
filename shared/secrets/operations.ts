import * as z from "zod";
import type { Route } from "../http/route.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeIfPresent, changeRow, tombstoneAt } from "../storage/change-row.ts";
import { pageFields, pageOf, partitionListing, readPage } from "../storage/page.ts";
import { partitions } from "../topology.ts";
import { invalid } from "../util/errors.ts";
import { requiredText, storedText } from "../util/fields.ts";
import { isoTime } from "../util/time.ts";
import { hostField } from "./hosts.ts";
import { findSecret, type SecretRow, secretNameField, secretRowKey } from "./secret-row.ts";

/** A shorter value would often occur in a response by chance, and removing it there would damage the data. */
const MIN_SENT_LENGTH = 8;

const secretSchema = z
  .object({
    name: z.string(),
    hosts: z.array(z.string()),
    description: z.string().optional(),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ id: "Secret" });

function toPublicSecret(row: SecretRow): z.output<typeof secretSchema> {
  const { sk: name, hosts, description, createdAt, updatedAt } = row;
  return { name, hosts, description, createdAt, updatedAt };
}

/** The hosts cannot be changed without the value. Otherwise an admin could read a secret by sending it to a new host. */
export const setSecret = defineOperation({
  name: "setSecret",
  summary: "Store or replace a secret for http_request's auth. Its value is never shown again",
  role: "admin",
  spansCollections: true,
  input: z.strictObject({
    name: secretNameField,
    value: requiredText(8000),
    hosts: z
      .array(hostField)
      .max(20)
      .describe("Where it may be sent, such as api.example.com or *.example.com"),
    description: storedText(500).optional(),
  }),
  output: secretSchema,
  async run(context, { name, value, hosts, description }) {
    if (hosts.length > 0 && value.trim().length < MIN_SENT_LENGTH) {
      throw invalid(
        `value must have at least ${MIN_SENT_LENGTH} characters, so that it can be recognized and removed from responses`,
        "value",
      );
    }
    const now = isoTime(context.clock());
    const row = await changeRow<SecretRow>(context.table, secretRowKey(name), (current) => ({
      nonce: current?.nonce ?? context.newId(),
      createdAt: current?.createdAt ?? now,
      updatedAt: now,
      value,
      hosts: [...new Set(hosts)],
      description: description ?? current?.description,
    }));
    return row.version === 1 ? new Created(toPublicSecret(row)) : toPublicSecret(row);
  },
});

export const listSecrets = defineOperation({
  name: "listSecrets",
  summary: "List the secrets' names and hosts",
  role: "read",
  spansCollections: true,
  input: z.strictObject(pageFields),
  output: pageOf(secretSchema),
  run: ({ clock, table }, page) =>
    readPage(clock, partitionListing(table, partitions.secrets, toPublicSecret), page),
});

export const deleteSecret = defineOperation({
  name: "deleteSecret",
  summary: "Delete a secret",
  role: "admin",
  spansCollections: true,
  input: z.strictObject({ name: z.string() }),
  output: z.object({ deleted: z.literal(1) }),
  async run(context, { name }) {
    await changeIfPresent(context.table, await findSecret(context, name), (current) => ({
      ...current,
      value: "",
      ...tombstoneAt(context.clock()),
    }));
    return { deleted: 1 as const };
  },
});

export const secretRoutes: Route[] = [
  { method: "PUT", path: "/secrets/{name}", operation: setSecret, statuses: [200, 201] },
  { method: "GET", path: "/secrets", operation: listSecrets },
  { method: "DELETE", path: "/secrets/{name}", operation: deleteSecret },
];
