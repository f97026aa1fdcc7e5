import { type Command, Option } from "commander";
import { collectRepeated, setAction } from "./define.ts";

export function addKeyCommands(program: Command): void {
  const group = program.command("keys").description("manage API keys");
  setAction(group.command("list").description("list the API keys"), async ({ client, takeUpTo }) => ({
    value: await takeUpTo(client.listKeys()),
    columns: ["id", "name", "role", "collections", "createdAt"],
  }));

  const create = group
    .command("create <name>")
    .description("create an API key; its secret is shown only once")
    .addOption(
      new Option("--role <role>", "what the key is allowed to do")
        .choices(["read", "write", "admin"])
        .makeOptionMandatory(),
    )
    .option("--collection <collection>", "limit the key to this collection (repeatable)", collectRepeated);
  setAction(
    create,
    async (
      { client, resolveCollectionId },
      name: string,
      { role, collection }: { role: "read"; collection?: string[] },
    ) => {
      const collections =
        collection &&
        (await Promise.all(collection.map((nameOrId) => resolveCollectionId(client, nameOrId))));
      return { value: await client.createKey({ name, role, collections }) };
    },
  );
  setAction(
    group.command("rotate <id>").description("replace an API key's secret with a new one"),
    async ({ client }, id: string) => ({
      value: await client.rotateKey({ id }),
    }),
  );
  const columns = ["type", "id", "name", "enabled"];
  setAction(
    group
      .command("resources <id>")
      .description("list the workflows, triggers, schedules and webhooks that a key created"),
    async ({ client }, id: string) => ({ value: (await client.listKeyResources({ id })).items, columns }),
  );
  setAction(
    group
      .command("revoke <id>")
      .description("revoke an API key permanently")
      .option("--disable", "also disable its workflows, triggers and schedules, and remove its webhooks"),
    async ({ client }, id: string, { disable }: { disable?: true }) => {
      const result = await client.revokeKey({ id, disable });
      return result.disabled ? { value: result.disabled, columns } : { value: result };
    },
  );
}
