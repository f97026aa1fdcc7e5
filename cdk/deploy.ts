import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { ShoalOutputs } from "./stack.ts";

/**
 * Common causes of a failed deploy. The CDK command exits with 1 for every failure, so each cause is
 * recognised by a piece of text in CDK's error output.
 */
export const knownFailures = [
  {
    errorText: "Unable to resolve AWS account",
    advice: () =>
      "No working AWS credentials were found. Run `aws configure` or `aws sso login`, or set AWS_PROFILE, then deploy again.",
  },
  {
    errorText: "Has the environment been bootstrapped?",
    advice: (profileFlag: string) =>
      `This account and region are not set up for CDK yet. Run \`npx cdk bootstrap${profileFlag}\` once, then deploy again.`,
  },
  {
    errorText: "'MemorySize' value failed to satisfy constraint",
    advice: () =>
      "This account does not allow Lambda functions with 3,008 MB of memory yet, which is usual for a new account. Ask AWS Support to raise the limit, or deploy with the limit that the error names, as in `npm run deploy -- -c memoryQuotaMb=512`.",
  },
  {
    errorText: "terminal (TTY) is not attached",
    advice: () =>
      "CDK asks for approval before it changes permissions. Without a terminal, run `npm run deploy -- --require-approval never`.",
  },
];

export interface DeployResult {
  exitCode: number;
  message: string;
}

/**
 * Runs `cdk deploy` with the user's arguments. Returns its exit code, and a message that says what to do
 * next.
 */
export async function deploy(cdkScript: string, args: string[]): Promise<DeployResult> {
  const { profile } = parseArgs({ args, options: { profile: { type: "string" } }, strict: false }).values;
  const profileFlag = typeof profile === "string" ? ` --profile ${shellQuote(profile)}` : "";
  const folder = await mkdtemp(join(tmpdir(), "shoal-deploy-"));
  const outputsFile = join(folder, "outputs.json");
  try {
    const { exitCode, stderrText } = await runCdk([
      cdkScript,
      "deploy",
      "--outputs-file",
      outputsFile,
      ...args,
    ]);
    if (exitCode !== 0) {
      const advice = knownFailures
        .find(({ errorText }) => stderrText.includes(errorText))
        ?.advice(profileFlag);
      return { exitCode, message: advice ?? "The deploy failed. CDK's error is above." };
    }
    const stacks = await readOutputs(outputsFile);
    return { exitCode, message: stacks.map((outputs) => describeOutputs(outputs, profileFlag)).join("\n") };
  } finally {
    await rm(folder, { recursive: true });
  }
}

/**
 * Captures stderr only. stdin and stdout stay connected to the terminal, because CDK asks for approval there.
 */
async function runCdk(args: string[]): Promise<{ exitCode: number; stderrText: string }> {
  const child = spawn(process.execPath, args, { stdio: ["inherit", "inherit", "pipe"] });
  let stderrText = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    stderrText += text;
    process.stderr.write(text);
  });
  await once(child, "close");
  return { exitCode: child.exitCode ?? 1, stderrText };
}

/** Options such as `--help` and `--no-execute` succeed without deploying, and leave no outputs. */
async function readOutputs(file: string): Promise<ShoalOutputs[]> {
  if (!existsSync(file)) return [];
  return Object.values<ShoalOutputs>(JSON.parse(await readFile(file, "utf8")));
}

function describeOutputs({ Url, AdminKeyCommand }: ShoalOutputs, profileFlag: string): string {
  return `Shoal is at ${Url}\n\nRead the admin key with:\n  ${AdminKeyCommand}${profileFlag}`;
}

function shellQuote(text: string): string {
  return /^[\w.@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

if (import.meta.main) {
  const cdkScript = createRequire(import.meta.url).resolve("aws-cdk/bin/cdk");
  const { exitCode, message } = await deploy(cdkScript, process.argv.slice(2));
  (exitCode === 0 ? console.log : console.error)(`\n${message}`);
  process.exitCode = exitCode;
}
