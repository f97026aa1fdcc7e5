import type { Command } from "commander";
import { JSON_HELP, parseNumber, setAction, type Toolkit } from "./define.ts";

interface SettingsFlags {
  description?: string;
  schema?: string;
  jobRetentionSeconds?: number | "none";
  triggerUrls?: string;
}

const withSettings = (command: Command) =>
  command
    .option("--description <text>", "a description of the collection")
    .option("--schema <json>", `the JSON Schema that every item's content must fit, or null, as ${JSON_HELP}`)
    .option(
      "--job-retention-seconds <seconds>",
      "delete each job this long after it ends, or none",
      (text) => (text === "none" ? text : parseNumber(text)),
    )
    .option("--trigger-urls <json>", `the triggers for all items in the collection, as ${JSON_HELP}`);

async function readSettings({ readJsonArgument, readObjectArgument }: Toolkit, flags: SettingsFlags) {
  return {
    description: flags.description,
    triggerUrls: (await readJsonArgument(flags.triggerUrls, "--trigger-urls")) as [],
    schema: await readObjectArgument(flags.schema, "--schema"),
    jobRetentionSeconds: flags.jobRetentionSeconds === "none" ? null : flags.jobRetentionSeconds,
  };
}

export function addCollectionCommands(program: Command): void {
  const group = program.command("collections").description("list, create, change and delete collections");

  setAction(group.command("list").description("list the collections"), async ({ client, takeUpTo }) => ({
    value: await takeUpTo(client.listCollections()),
    columns: ["id", "name", "description", "createdAt"],
  }));

  setAction(
    withSettings(group.command("create <name>").description("create a collection")),
    async (toolkit, name: string, flags: SettingsFlags) => {
      const { client, requireUnusedName } = toolkit;
      await requireUnusedName(client, "collection", name);
      return { value: await client.createCollection({ name, ...(await readSettings(toolkit, flags)) }) };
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
    async (toolkit, collection: string, { name, ...flags }: SettingsFlags & { name?: string }) => {
      const { client, resolveCollectionId, requireUnusedName } = toolkit;
      const collectionId = await resolveCollectionId(client, collection);
      if (name !== undefined) await requireUnusedName(client, "collection", name, collectionId);
      const settings = await readSettings(toolkit, flags);
      return { value: await client.updateCollection({ collectionId, name, ...settings }) };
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

  // The secret is printed alone, so that a script can put it in a variable.
  const addSecretCommand = (
    name: string,
    method: "getSigningSecret" | "rotateSigningSecret",
    description: string,
  ) =>
    setAction(
      group.command(`${name} <collection>`).description(description),
      async ({ client, resolveCollectionId }, collection: string, { json }: { json?: true }) => {
        const result = await client[method]({ collectionId: await resolveCollectionId(client, collection) });
        return { value: json ? result : `${result.secret}\n` };
      },
    );
  addSecretCommand(
    "signing-secret",
    "getSigningSecret",
    "print the secret that signs a collection's webhooks",
  );
  addSecretCommand(
    "rotate-signing-secret",
    "rotateSigningSecret",
    "replace that secret, and print the new one; for one day, webhooks are signed with both",
  );
}
