#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { Command, InvalidArgumentError, Option } from "commander";
import manifest from "../package.json" with { type: "json" };
import { ShoalError } from "../shared/util/errors.ts";
import { EXIT_HELP, exitCodes } from "./exit-codes.ts";
import { addMatchCommands } from "./match/commands.ts";
import { createStatus } from "./match/status.ts";
import { addCollectionCommands } from "./remote/collection-commands.ts";
import { repeated, runs } from "./remote/define.ts";
import { addDeliveryCommands } from "./remote/delivery-commands.ts";
import { addItemCommands } from "./remote/item-commands.ts";
import { addJobCommands } from "./remote/job-commands.ts";
import { addKeyCommands } from "./remote/key-commands.ts";
import { addSearchCommand } from "./remote/search-command.ts";
import { addWorkflowCommands } from "./remote/workflow-commands.ts";

const nodeMajor = Number.parseInt(process.versions.node, 10);
// Only with this does Node 20 show a number's own digits to JSON.parse's caller.
if (nodeMajor < 21) setFlagsFromString("--harmony-json-parse-with-source");

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
  }
  return Number(text);
}

function parseFolder(text: string): string {
  if (text === "" || text.startsWith("--")) throw new InvalidArgumentError("It must name a folder.");
  return text;
}

const program = new Command("shoal")
  .description("A JSON datastore, webhooks, jobs and fast fuzzy matching")
  .version(manifest.version)
  .addHelpText("after", EXIT_HELP)
  .configureOutput({
    outputError: (text, write) => write(`${text.trim().replace("error:", "shoal:").replaceAll("\n", " ")}\n`),
  });

// A command's code is imported when it runs, so that none pays for another's dependencies.
addMatchCommands(program.commandsGroup("Match files, with no server:"));

program.commandsGroup("Run Shoal:");
program
  .command("serve")
  .description("run the whole service on this machine")
  .option("--port <number>", "the port to listen on; 0 takes any free one", parsePort, 4100)
  .option("--data <folder>", "where data is kept", parseFolder, ".shoal")
  .action(async (options) => {
    const { SERVING_NODE, handOverToNewerNode } = await import("./newer-node.ts");
    if (nodeMajor < SERVING_NODE) process.exit(await handOverToNewerNode());
    await (await import("./serve.ts")).serve(options);
  });

runs(
  program.command("smoke").description("run the main job against a server, and clean up"),
  async ({ client, smoke }) => ({
    value: await smoke(client),
    columns: ["check", "ok", "seconds", "error"],
  }),
);

program
  .command("mail")
  .description("hand a saved email to a local Shoal's email triggers, as SES would")
  .argument("<file>", "an .eml file, or - for standard input")
  .option("--to <address>", "a recipient, in place of the message's own; repeat it for more", repeated)
  .addOption(
    new Option("--fail <check>", "a check for SES to fail it on").choices([
      "spam",
      "virus",
      "spf",
      "dkim",
      "dmarc",
    ]),
  )
  .action(async (file, options) => (await import("./mail.ts")).feedMail(file, options));

program.commandsGroup("Work with a server:");
addCollectionCommands(program);
addItemCommands(program);
addSearchCommand(program);
addJobCommands(program);
addDeliveryCommands(program);
addWorkflowCommands(program);
addKeyCommands(program);

// Whoever reads the messages may stop, as `head` does, and the work should still end well.
process.stderr.on("error", () => {});

// npm runs a script in the package's folder, and the user's paths are from their own.
if (process.env.npm_lifecycle_event === "shoal" && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof ShoalError)) throw error;
  const message = `shoal: ${error.message.replace("top_k", "--top").replace("similarity_threshold", "--threshold")}`;
  // Only a workflow's faults come on several lines. Elsewhere a line break is from the user's file.
  for (const line of error.path === "code" ? message.split("\n") : [message]) createStatus().say(line);
  process.exitCode = exitCodes[error.code];
}
