/** Runs the recovery commands. It is bundled with `shoal serve`, because it needs the same emulators. */

import { resolve, sep } from "node:path";
import { type ErrorCode, invalid, isTransient, ShoalError } from "../../shared/util/errors.ts";
import { exitCodes } from "../exit-codes.ts";
import { DEFAULT_URL } from "../local/defaults.ts";
import { errorCode, StartupError } from "../local/startup-error.ts";
import { createStatusLine, formatCount } from "../match/status.ts";
import { type BackupOptions, backUp, describeCounts } from "./backup.ts";
import { BackupFolder } from "./backup-folder.ts";
import { type AwsLocation, type Deployment, openOnAws } from "./deployment.ts";
import { pause, resume, waitUntilIdle } from "./pause.ts";
import { type RestoreOptions, readFinishedBackup, restore } from "./restore.ts";

export type RecoveryFlags = Partial<AwsLocation> &
  BackupOptions &
  RestoreOptions & { data?: string; schedules?: "on" | "off" };

const status = createStatusLine();

/** Each action returns its summary. */
const actions = {
  async backup(flags: RecoveryFlags, path: string) {
    requireOnAws(flags, "bucket");
    if (flags.keyFile !== undefined && isWithin(path, flags.keyFile))
      throw invalid("--key-file must be outside the backup, or whoever has the backup can read its secrets");
    const manifest = await using(flags, (source) => backUp(source, new BackupFolder(path), flags, status));
    return `Saved ${describeCounts(manifest)} in ${path}`;
  },

  async restore(flags: RecoveryFlags, path: string) {
    requireOnAws(flags, "bucket", "url");
    if (flags.data !== undefined && isWithin(path, flags.data))
      throw invalid("--data must be outside the backup, because a data folder holds its encryption key");
    const folder = new BackupFolder(path);
    // A mistyped backup should not leave a new data folder behind.
    await readFinishedBackup(folder);
    const manifest = await using(flags, (target) => restore(target, folder, flags, status), {
      mayCreate: true,
    });
    return `Restored ${describeCounts(manifest)} from ${manifest.startedAt}. The deployment is paused until you run \`shoal resume\``;
  },

  pause: (flags: RecoveryFlags) =>
    using(flags, async (deployment) => {
      await waitUntilIdle(deployment, await pause(deployment), status);
      return `Paused ${deployment.name}`;
    }),

  resume: (flags: RecoveryFlags) =>
    using(flags, async (deployment) => {
      const count = await resume(deployment, flags.schedules);
      if (count === undefined) return `Nothing changed, because ${deployment.name} is not paused`;
      const switchedOff = formatCount(count, "schedule or poll", "schedules and polls");
      return `Resumed ${deployment.name}${count > 0 ? `, and switched off ${switchedOff}` : ""}`;
    }),
};

export type RecoveryAction = keyof typeof actions;

export async function runAction(name: RecoveryAction, flags: RecoveryFlags, path: string): Promise<void> {
  try {
    status.finish(await actions[name](flags, path));
  } catch (error) {
    const { code, message } = explain(error, flags);
    status.say(`shoal: ${message}`);
    process.exitCode = exitCodes[code];
  }
}

const isWithin = (folder: string, path: string) => (resolve(path) + sep).startsWith(resolve(folder) + sep);

function requireOnAws(flags: RecoveryFlags, ...names: (keyof AwsLocation)[]): void {
  const missing = names.find((name) => flags.table !== undefined && flags[name] === undefined);
  if (missing) throw invalid(`--table needs --${missing} too. The stack's output RecoveryFlags has them all`);
}

async function using<Result>(
  flags: RecoveryFlags,
  work: (deployment: Deployment) => Promise<Result>,
  { mayCreate = false } = {},
): Promise<Result> {
  const deployment = await open(flags, mayCreate);
  try {
    return await work(deployment);
  } finally {
    await deployment.close();
  }
}

async function open({ data, table, ...flags }: RecoveryFlags, mayCreate: boolean): Promise<Deployment> {
  if (table !== undefined) return openOnAws({ ...flags, table });
  if (data === undefined)
    throw invalid("Give a data folder with --data, or the flags in a stack's output RecoveryFlags");
  const { openDataFolder } = await import("./local-deployment.ts");
  const deployment = await openDataFolder(resolve(data), { url: flags.url ?? DEFAULT_URL, mayCreate });
  if (deployment.hasUnhandledChanges)
    status.say(
      "The last changes in this folder have not fired their webhooks. Only serving this folder fires them.",
    );
  return deployment;
}

/** These commands use the operator's own credentials and files, so an error from AWS or the disk is for them. */
function explain(
  error: unknown,
  { table, bucket, keySecret }: RecoveryFlags,
): { code: ErrorCode; message: string } {
  if (error instanceof ShoalError && !isTransient(error)) return error;
  if (error instanceof StartupError)
    return {
      code: "conflict",
      message: error.message.replace("Choose another", "Stop it, or choose another"),
    };
  const { name, message } = error as Error;
  if (message === "Region is missing") return invalid("Give the AWS region with --region or AWS_REGION");
  if (name === "ResourceNotFoundException" || name === "NoSuchBucket") {
    // DynamoDB and Secrets Manager use the same name for this error, and neither says what it did not find.
    const isSecret = message.includes("Secrets Manager");
    const resource =
      name === "NoSuchBucket" ? `bucket ${bucket}` : isSecret ? `secret ${keySecret}` : `table ${table}`;
    return { code: "not_found", message: `There is no ${resource}. Check its name, --region and --profile` };
  }
  if (/^E(ACCES|ISDIR|NOTDIR|PERM|ROFS)$/.test(String(errorCode(error)))) return invalid(message);
  const text = `${name === "Error" || name === "ShoalError" ? "" : `${name}: `}${message || errorCode(error)}`;
  if (/NotFound|NoSuch/.test(name) || errorCode(error) === "ENOENT")
    return { code: "not_found", message: text };
  if (/Credentials|AccessDenied|Token|Unrecognized/.test(name))
    return { code: "unauthorized", message: text };
  return { code: "unavailable", message: `${text}. Run the same command again to continue` };
}
