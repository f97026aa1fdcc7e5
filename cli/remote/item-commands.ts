import type { Command } from "commander";
import { addReadFlags, RAW_CELLS_HELP } from "../match/commands.ts";
import {
  collectRepeated,
  type FilterFlags,
  JSON_HELP,
  pageSizeFor,
  parseNumber,
  setAction,
  type Toolkit,
  withFilterFlags,
  withLimitFlag,
} from "./define.ts";
import type { ImportFlags } from "./import.ts";

type WriteFlags = { metadata?: string; expiresAt?: string; triggers: boolean; ifVersion?: number };

const EXPIRES_AT_HELP = 'the ISO time at which the item is deleted, or "never"';

export function addItemCommands(program: Command): void {
  const group = program.command("items").description("read, write, import and export a collection's items");

  const list = withLimitFlag(
    withFilterFlags(group.command("list <collection>").description("list a collection's items")),
  ).option("--order <field>", "the sort order, such as updatedAt:desc");
  setAction(
    list,
    async (
      { client, resolveCollectionId, parseWhereFlags, takeUpTo },
      collection: string,
      { key, where, limit, order }: FilterFlags & { order?: string },
    ) => {
      const query = {
        collectionId: await resolveCollectionId(client, collection),
        key,
        ...parseWhereFlags(where),
        orderedBy: order,
        limit: pageSizeFor(limit),
      };
      return {
        value: await takeUpTo(client.listItems(query), limit),
        columns: ["key", "sortField", "content", "metadata", "version"],
      };
    },
  );

  setAction(
    group.command("get <collection> <key> <sortField>").description("show an item"),
    async (
      { client, resolveCollectionId, requireItem },
      collection: string,
      key: string,
      sortField: string,
    ) => ({
      value: requireItem(
        (
          await client.listItems({
            collectionId: await resolveCollectionId(client, collection),
            key,
            sortField,
          })
        ).items,
      ),
    }),
  );

  const withWriteFlags = (command: Command) =>
    command
      .option("--no-triggers", "do not send webhooks")
      .option("--if-version <number>", "fail unless the item is at this version", parseNumber);
  const writeOptionsFrom = ({ triggers, ifVersion }: WriteFlags) => ({
    triggerChanges: triggers,
    expectedVersion: ifVersion,
  });

  const readChange = async (
    toolkit: Toolkit,
    collection: string,
    content: string | undefined,
    flags: WriteFlags,
  ) => ({
    content: await toolkit.readJsonArgument(content, "The content"),
    metadata: await toolkit.readObjectArgument(flags.metadata, "--metadata"),
    expiresAt: flags.expiresAt === "never" ? null : flags.expiresAt,
    collectionId: await toolkit.resolveCollectionId(toolkit.client, collection),
    ...writeOptionsFrom(flags),
  });

  const put = withWriteFlags(
    group
      .command("put <collection> <key>")
      .description("create an item, or replace the content of an existing item"),
  )
    .argument("<content>", JSON_HELP)
    .option("--sort-field <text>", "the item's sortField (default: generated from the current time)")
    .option("--metadata <json>", "the metadata fields to set")
    .option("--expires-at <time>", EXPIRES_AT_HELP);
  setAction(
    put,
    async (
      toolkit,
      collection: string,
      key: string,
      content: string,
      flags: WriteFlags & { sortField?: string },
    ) => {
      const change = await readChange(toolkit, collection, content, flags);
      return {
        value: await toolkit.client.createItem({ ...change, key, sortField: flags.sortField, upsert: true }),
      };
    },
  );

  const patch = withWriteFlags(
    group
      .command("patch <collection> <key> <sortField>")
      .description("merge changes into an item's content or metadata"),
  )
    .argument("[content]", JSON_HELP)
    .option("--metadata <json>", "the metadata fields to set; null removes a field")
    .option("--expires-at <time>", EXPIRES_AT_HELP);
  setAction(
    patch,
    async (
      toolkit,
      collection: string,
      key: string,
      sortField: string,
      content: string | undefined,
      flags: WriteFlags,
    ) => {
      const change = await readChange(toolkit, collection, content, flags);
      return { value: await toolkit.client.patchItemByKeys({ ...change, key, sortField }) };
    },
  );

  const remove = withWriteFlags(
    group.command("delete <collection> <key> [sortField]").description("delete an item"),
  ).option("--all", "delete all items that have this key; give no sortField");
  setAction(
    remove,
    async (
      { client, resolveCollectionId },
      collection: string,
      key: string,
      sortField: string | undefined,
      flags: WriteFlags & { all?: true },
    ) => {
      if ((sortField === undefined) !== (flags.all === true))
        remove.error("error: give either a sortField or --all");
      const address = {
        collectionId: await resolveCollectionId(client, collection),
        key,
        sortField,
        ...writeOptionsFrom(flags),
      };
      let deleted = 0;
      for (let more: boolean | undefined = true; more; ) {
        const response = await client.deleteItemsByKeys(address);
        deleted += response.deleted;
        more = response.more;
      }
      return { value: { deleted } };
    },
  );

  const importCommand = group
    .command("import <collection>")
    .description("store a file's rows as items, or restore an export")
    .argument(
      "<file>",
      "a CSV, TSV, JSON, JSON Lines, xlsx, xls or Parquet file, optionally gzipped; - for standard input",
    )
    .option("--key <key>", "the key to use for every row")
    .option("--key-column <name>", "the column that holds each row's key; use it instead of --key")
    .option(
      "--sort-column <name>",
      "the column that holds each row's sortField (default: generated from the current time)",
    )
    .option("--metadata-column <name>", "a column to copy into metadata (repeatable)", collectRepeated)
    .option("--upsert", "replace existing items; metadata from --metadata-column is merged into theirs")
    .option("--no-triggers", "do not send webhooks");
  setAction(
    importCommand,
    async (
      { client, resolveCollectionId, importItems },
      collection: string,
      file: string,
      flags: ImportFlags,
    ) => ({
      value: await importItems(client, await resolveCollectionId(client, collection), file, flags),
    }),
  );
  addReadFlags(importCommand.optionsGroup("Reading:"));

  const exportCommand = withFilterFlags(
    group
      .command("export <collection>")
      .description("write a collection's items as JSON Lines, which import can restore, or as a table"),
  )
    .option(
      "--output <file>",
      "the file to write; a name that ends in .csv, .tsv, .xlsx or .parquet gets a table (default: standard output)",
    )
    .option("--raw-cells", RAW_CELLS_HELP);
  setAction(
    exportCommand,
    async (
      { client, resolveCollectionId, exportItems, parseWhereFlags },
      collection: string,
      { key, where, ...writing }: FilterFlags & { output?: string; rawCells?: true },
    ) => {
      await exportItems(
        client,
        {
          collectionId: await resolveCollectionId(client, collection),
          key,
          ...parseWhereFlags(where),
        },
        writing,
      );
      return undefined;
    },
  );
}
