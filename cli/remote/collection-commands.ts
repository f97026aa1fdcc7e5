import type { Command } from "commander";
import { JSON_HELP, parseNumber, setAction } from "./define.ts";

export function addCollectionCommands(program: Command): void {
  const group = program.command("collections").description("list, create, change and delete collections");

  setAction(group.command("list").description("list the collections"), async ({ client, takeUpTo }) => ({
    value: await takeUpTo(client.listCollections()),
    columns: ["id", "name", "description", "createdAt"],
  }));

  type Settings = {
    description?: string;
    triggerUrls?: string;
    schema?: string;
    jobRetentionSeconds?: number | "none";
    name?: string;
  };
  const withSettings = (command: Command) =>
    command
      .option("--description <text>", "a description of the collection")
      .option(
        "--schema <json>",
        `the JSON Schema that every item's content must fit, or null, as ${JSON_HELP}`,
      )
      .option(
        "--job-retention-seconds <seconds>",
        "delete each job this long after it ends, or none",
        (text) => (text === "none" ? text : parseNumber(text)),
      )
      .option("--trigger-urls <json>", `the triggers for all items in the collection, as ${JSON_HELP}`);
  setAction(
    withSettings(group.command("create <name>").description("create a collection")),
    async (
      { client, readJsonArgument, readObjectArgument, requireUnusedName },
      name: string,
      { description, triggerUrls, schema, jobRetentionSeconds }: Settings,
    ) => {
      await requireUnusedName(client, "collection", name);
      return {
        value: await client.createCollection({
          name,
          description,
          triggerUrls: (await readJsonArgument(triggerUrls, "--trigger-urls")) as [],
          schema: await readObjectArgument(schema, "--schema"),
          jobRetentionSeconds: jobRetentionSeconds === "none" ? null : jobRetentionSeconds,
        }),
      };
    },
  );
  setAction(
    group.command("get <collection>").description("show a collection, given its name or id"),
    async ({ client, resolveCollectionId }, collection: string) => ({
      value: await client.getCollection({ collectionId: await resolveCollectionId(client, collection) }),
    }),
  );
  setAction(
    withSettings(group.command("update <collection>").description("change a collection's settings")).option(
      "--name <name>",
      "a new name for the collection",
    ),
    async (
      { client, resolveCollectionId, readJsonArgument, readObjectArgument, requireUnusedName },
      collection: string,
      { name, description, triggerUrls, schema, jobRetentionSeconds }: Settings,
    ) => {
      const collectionId = await resolveCollectionId(client, collection);
      if (name !== undefined) await requireUnusedName(client, "collection", name, collectionId);
      return {
        value: await client.updateCollection({
          collectionId,
          name,
          description,
          triggerUrls: (await readJsonArgument(triggerUrls, "--trigger-urls")) as [],
          schema: await readObjectArgument(schema, "--schema"),
          jobRetentionSeconds: jobRetentionSeconds === "none" ? null : jobRetentionSeconds,
        }),
      };
    },
  );
  setAction(
    group
      .command("delete <collection>")
      .description("delete a collection")
      .option("--force", "delete it even if it has items"),
    async ({ client, resolveCollectionId }, collection: string, { force }: { force?: true }) => ({
      value: await client.deleteCollection({
        collectionId: await resolveCollectionId(client, collection),
        force,
      }),
    }),
  );
}
