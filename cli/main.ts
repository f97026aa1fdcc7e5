#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { Command, InvalidArgumentError, Option } from "commander";
import manifest from "../package.json" with { type: "json" };
import { ShoalError } from "../shared/util/errors.ts";
import { EXIT_HELP, exitCodes } from "./exit-codes.ts";
import { DEFAULT_DATA_FOLDER, DEFAULT_PORT } from "./local/defaults.ts";
import { addMatchCommands } from "./match/commands.ts";
import { createStatusLine } from "./match/status.ts";
import { addRecoveryCommands } from "./recovery/commands.ts";
import { addCollectionCommands } from "./remote/collection-commands.ts";
import { collectRepeated, setAction } from "./remote/define.ts";
import { addDeliveryCommands } from "./remote/delivery-commands.ts";
import { addDuplicateCommands } from "./remote/duplicate-commands.ts";
import { addItemCommands } from "./remote/item-commands.ts";
import { addJobCommands } from "./remote/job-commands.ts";
import { addKeyCommands } from "./remote/key-commands.ts";
import { addScheduleCommands } from "./remote/schedule-commands.ts";
import { addSearchCommand } from "./remote/search-command.ts";
import { addSecretCommands } from "./remote/secret-commands.ts";
import { addToolCommand } from "./remote/tool-command.ts";
import { addWorkflowCommands } from "./remote/workflow-commands.ts";
import { requireValue } from "./require-value.ts";

const nodeMajor = Number.parseInt(process.versions.node, 10);
// Node 20 needs this flag to give a `JSON.parse` reviver the source text of a number, with all its digits.
if (nodeMajor < 21) setFlagsFromString("--harmony-json-parse-with-source");

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
  }
  return Number(text);
}

const parseFolder = requireValue("It must name a folder.");

const program = new Command("shoal")
  .description("A JSON datastore, webhooks, jobs and fast fuzzy matching")
  .version(manifest.version)
  .addHelpText("after", EXIT_HELP)
  .configureOutput({
    outputError: (text, write) => write(`${text.trim().replace("error:", "shoal:").replaceAll("\n", " ")}\n`),
  });

// A command's code is imported only when it runs, so that no command loads the dependencies of another.
addMatchCommands(program.commandsGroup("Match files, with no server:"));

program.commandsGroup("Run Shoal:");
program
  .command("serve")
  .description("run the whole service on this machine")
  .option("--port <number>", "the port to listen on; 0 picks a free port", parsePort, DEFAULT_PORT)
  .option("--data <folder>", "the folder in which data is stored", parseFolder, DEFAULT_DATA_FOLDER)
  .action(async (options) => {
    await (await import("./newer-node.ts")).switchNodeIfTooOld();
    await (await import("./serve.ts")).serve(options);
  });

setAction(
  program.command("smoke").description("test a server's main features, then delete the test data"),
  async ({ client, runSmokeTest }) => ({
    value: await runSmokeTest(client),
    columns: ["check", "ok", "seconds", "error"],
  }),
);

program
  .command("mail")
  .description("deliver a saved email to a local server's email triggers, as Amazon SES would")
  .argument("<file>", "an .eml file, or - for standard input")
  .option(
    "--to <address>",
    "deliver to this address instead of the email's recipients (repeatable)",
    collectRepeated,
  )
  .addOption(
    new Option("--fail <check>", "treat the email as if it failed this SES check").choices([
      "spam",
      "virus",
      "spf",
      "dkim",
      "dmarc",
    ]),
  )
  .action(async (file, options) => (await import("./mail.ts")).submitMail(file, options));

addRecoveryCommands(program.commandsGroup("Back up and restore:"));

program.commandsGroup("Work with a server:");
addCollectionCommands(program);
addItemCommands(program);
addSearchCommand(program);
addDuplicateCommands(program);
addJobCommands(program);
addScheduleCommands(program);
addDeliveryCommands(program);
addWorkflowCommands(program);
addToolCommand(program);
addSecretCommands(program);
addKeyCommands(program);

// The program that reads standard error may close it early, as `head` does. The command should still finish.
process.stderr.on("error", () => {});

// npm runs a script in the package's folder, but the user's paths are relative to the folder where they ran
// npm.
if (process.env.npm_lifecycle_event === "shoal" && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof ShoalError)) throw error;
  const message = `shoal: ${error.message.replace("top_k", "--top").replace("similarity_threshold", "--threshold")}`;
  // Only an error in workflow code is meant to have several lines. In any other message, a line break comes
  // from the user's file and is printed as a space.
  for (const line of error.path === "code" ? message.split("\n") : [message]) createStatusLine().say(line);
  process.exitCode = exitCodes[error.code];
}
