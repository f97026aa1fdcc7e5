import type { Command } from "commander";
import { collectRepeated, setAction } from "./define.ts";

export function addSecretCommands(program: Command): void {
  const group = program.command("secrets").description("manage the secrets that workflows use");
  setAction(group.command("list").description("list the secrets"), async ({ client, takeUpTo }) => ({
    value: await takeUpTo(client.listSecrets()),
    columns: ["name", "hosts", "description", "updatedAt"],
  }));

  // The value is not an argument, because arguments are kept in the shell's history and shown by `ps`.
  const set = group
    .command("set <name>")
    .description("store or replace a secret, whose value is read from standard input")
    .option("--host <host>", "a host that it may be sent to (repeatable)", collectRepeated)
    .option("--file <file>", "read the value from this file instead")
    .option("--description <text>", "what the secret is for");
  setAction(
    set,
    async (
      { client, readText },
      name: string,
      { host: hosts = [], file = "-", description }: { host?: string[]; file?: string; description?: string },
    ) => {
      if (file === "-" && process.stdin.isTTY) console.error("Paste the value, then press Enter and Ctrl-D.");
      const value = (await readText(file)).replace(/[\r\n]+$/, "");
      return { value: await client.setSecret({ name, value, hosts, description }) };
    },
  );
  setAction(
    group.command("delete <name>").description("delete a secret"),
    async ({ client }, name: string) => ({
      value: await client.deleteSecret({ name }),
    }),
  );
}
