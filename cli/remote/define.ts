/** Shared pieces for declaring the commands that call a server. */

import { type Command, InvalidArgumentError } from "commander";
import type { Client } from "../../shared/client/index.ts";
import type { CommandResult } from "./print.ts";

/**
 * The first argument of a command's action. It is loaded only when the action runs, so that the commands that
 * match files start quickly.
 */
export type Toolkit = typeof import("./toolkit.ts") & { client: Client };

export type FilterFlags = { key?: string; where?: string[]; limit: number };

const MAX_PAGE_SIZE = 1000;

export const JSON_HELP = "JSON text, @FILE to read a file, or - for standard input";

/** The help text of the arguments that many commands share. */
const ARGUMENT_HELP: Record<string, string> = {
  collection: "the collection's name or id",
  workflow: "the workflow's name or id",
  queue: "the queue's name, which is a key in the collection",
  key: "the item's key",
  sortField: "the item's sortField",
  itemId: "the job's itemId",
};

/** The parser for a flag that can be repeated. It collects the values in an array. */
export const collectRepeated = (value: string, earlier: string[] = []) => [...earlier, value];

export function parseNumber(text: string): number {
  if (text.trim() === "" || !(Number(text) >= 0))
    throw new InvalidArgumentError("It must be a number, such as 10 or 0.3.");
  return Number(text);
}

/**
 * Sets a command's action, adds `--json`, and prints what the action returns. The action receives the
 * toolkit, then the command's arguments, then its flags.
 */
export function setAction<Args extends unknown[]>(
  command: Command,
  action: (toolkit: Toolkit, ...args: Args) => Promise<CommandResult | undefined>,
): void {
  for (const argument of command.registeredArguments)
    argument.description ||= ARGUMENT_HELP[argument.name()] ?? "";
  command.option("--json", "print the result as JSON").action(async (...args) => {
    const toolkit = await import("./toolkit.ts");
    const result = await action({ ...toolkit, client: toolkit.clientFromEnvironment() }, ...(args as Args));
    if (result) toolkit.print(result, command.opts().json === true);
  });
}

export const withFilterFlags = (command: Command) =>
  command
    .option("--key <key>", "only the items that have this key")
    .option(
      "--where <condition>",
      'filter by metadata or content, such as status=open, "content.total>=5" or tag[in]=a,b (repeatable)',
      collectRepeated,
    );

export const withLimitFlag = (command: Command) =>
  command.option("--limit <count>", "the maximum number of results", parseNumber, 50);

/** Asks for one entry more than `--limit`, so that `takeUpTo` can tell whether there are more. */
export const pageSizeFor = (limit: number) => Math.min(MAX_PAGE_SIZE, limit + 1);
