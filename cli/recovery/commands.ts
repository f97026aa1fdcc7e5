import { type Command, InvalidArgumentError, Option } from "commander";
import { requireValue } from "../require-value.ts";
import type { RecoveryAction, RecoveryFlags } from "./recovery-actions.ts";

function parseOrigin(text: string): string {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError("It must start with http:// or https://.");
  return new URL(text).origin;
}

const parsePath = requireValue("It must be a path.");
const parseName = requireValue("It must be a name.");

export function addRecoveryCommands(program: Command): void {
  // Every command takes all of these, so that a stack's output RecoveryFlags can be pasted into any of them.
  const add = (name: RecoveryAction, description: string) =>
    program
      .command(name)
      .description(description)
      .optionsGroup("The deployment (a data folder, or a stack's output RecoveryFlags):")
      .addOption(
        new Option("--data <folder>", "the data folder of a local Shoal that is not running")
          .argParser(parsePath)
          .conflicts(["table", "bucket", "keySecret", "region", "profile"]),
      )
      .option("--table <name>", "the DynamoDB table", parseName)
      .option("--bucket <name>", "the file bucket", parseName)
      .option("--key-secret <arn>", "the secret that holds the encryption key", parseName)
      .option("--url <url>", "the API's address, which a restore puts in workflows' links", parseOrigin)
      .option("--region <name>", "the AWS region", parseName)
      .option("--profile <name>", "the AWS profile", parseName)
      .optionsGroup("Options:")
      .action(async function (this: Command) {
        await (await import("../newer-node.ts")).switchNodeIfTooOld();
        const { runAction } = await import("./recovery-actions.ts");
        await runAction(name, this.opts<RecoveryFlags>(), this.args[0] ?? "");
      });

  add("backup", "copy a deployment's table and bucket to a folder")
    .argument("<folder>", "a new folder, or an unfinished backup to continue", parsePath)
    .option("--key-file <file>", "also save the encryption key, in this file", parsePath)
    .option("--live", "copy a deployment that is not paused, although the copy may have half of a change");
  add("restore", "copy a backup into an empty deployment, and leave it paused")
    .argument("<folder>", "the backup", parsePath)
    .option("--key-file <file>", "the source's encryption key", parsePath)
    .option("--without-key", "restore although some secrets cannot be decrypted");
  add("pause", "stop a deployment's writes, webhooks, runs and schedules");
  add("resume", "start a paused or restored deployment").addOption(
    new Option("--schedules <state>", "keep schedules and polls on, or switch them off").choices([
      "on",
      "off",
    ]),
  );
}
