/** Times `shoal dedupe --remote` against the local host, and estimates its time and cost on Lambda. */

import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { createRealHandler, type LocalStack, startLocalStack } from "../cli/local/stack.ts";
import { functions } from "../shared/topology.ts";
import { limits } from "../shared/util/limits.ts";
import { SHOAL_SCRIPT } from "./commands.ts";
import { type Bench, execFileAsync, type Measurement, type Scenario, timed } from "./harness.ts";
import { generateNames } from "./names.ts";
import type { MatchStepReport } from "./worker-process.ts";

const { memoryMb, source } = functions["match-worker"];
const DOLLARS_PER_GB_SECOND = 0.0000133334;
/** Lambda gives a function one core for every 1,769 MB of memory. */
const LAMBDA_CORES = memoryMb / 1769;

async function dedupeFile(bench: Bench, file: string, flags: string, stack?: LocalStack) {
  const output = join(bench.scratch, "output.csv");
  const args = [
    SHOAL_SCRIPT,
    "dedupe",
    file,
    ...`--lowercase --remove-punctuation ${flags}`.split(" "),
    "--output",
    output,
  ];
  const env = { SHOAL_URL: stack?.url, SHOAL_API_KEY: stack?.adminKey };
  const { seconds } = await timed(() =>
    execFileAsync(process.execPath, stack ? [...args, "--remote"] : args, { env }),
  );
  return { seconds, csv: readFileSync(output) };
}

/**
 * If `steps` is given, each step of the match job runs in a separate process, so that its memory can be
 * measured, and its report is added to `steps`.
 */
async function dedupeRemotely(bench: Bench, file: string, flags: string, steps?: MatchStepReport[]) {
  const runInChildProcess = async (event: object) => {
    const child = fork(join(import.meta.dirname, "worker-process.ts"), { env: stack.env });
    child.send(event);
    const [report] = await once(child, "message");
    steps?.push(report);
    return report.result;
  };
  const stack: LocalStack = await startLocalStack({
    dataDir: mkdtempSync(join(bench.scratch, "remote-")),
    port: 0,
    createHandler: async (name, services) =>
      steps && name === "match-worker" ? runInChildProcess : createRealHandler(name, services),
  });
  try {
    const result = await dedupeFile(bench, file, flags, stack);
    await stack.settled();
    return result;
  } finally {
    await stack.stop();
  }
}

async function compare(
  bench: Bench,
  what: string,
  file: string,
  flags: string,
  timeInSeparateRun: boolean,
): Promise<Measurement> {
  const inProcess = await dedupeFile(bench, file, flags);
  const steps: MatchStepReport[] = [];
  const measured = await dedupeRemotely(bench, file, flags, steps);
  const { seconds, csv } = timeInSeparateRun ? await dedupeRemotely(bench, file, flags) : measured;
  if (!csv.equals(inProcess.csv))
    throw new Error(`${what}: the match job's result differs from the in-process result`);
  return {
    what,
    seconds,
    baseline: "in-process",
    baselineSeconds: inProcess.seconds,
    note: describeSteps(steps),
  };
}

function describeSteps(steps: MatchStepReport[]): string {
  const sum = (reports: MatchStepReport[]) => reports.reduce((total, { seconds }) => total + seconds, 0);
  const stages = Map.groupBy(
    steps.filter(({ kind }) => kind),
    ({ kind }) => kind,
  );
  const lines = [...stages].map(([kind, reports]) => {
    const peak = Math.round(Math.max(...reports.map(({ peakMb }) => peakMb)));
    return `${kind} ×${reports.length} ${sum(reports).toFixed(1)} s ${peak} MB`;
  });
  // On AWS, the chunks after the first run concurrently, and the caller does not wait for the clean-up step.
  const chunks = stages.get("chunk") ?? [];
  const inParallel = Math.max(sum(chunks) / source.concurrency, ...chunks.map(({ seconds }) => seconds));
  const slowdown = availableParallelism() / LAMBDA_CORES;
  const awsSeconds = (sum(steps) - sum(chunks) - sum(stages.get("tidy") ?? []) + inParallel) * slowdown;
  const gbSeconds = (sum(steps) * memoryMb) / 1024;
  const cost = (gbSeconds * slowdown * DOLLARS_PER_GB_SECOND).toFixed(4);
  return `${lines.join(", ")}; ${Math.round(gbSeconds)} GB-s; estimated on AWS: ${Math.round(awsSeconds)} s, $${cost}`;
}

export const remote: Scenario = async (bench) => {
  const baselineSeconds = await bench.baselineSeconds(75_000);
  const file = bench.namesFile(1_000_000);
  const result = await compare(bench, "1,000,000 at 0.85, `--remote`", file, "--threshold 0.85", true);
  return [{ ...result, baseline: "scikit-learn, 75,000", baselineSeconds, note: "" }, result];
};

export const rowLimit: Scenario = async (bench) => {
  const file = join(bench.scratch, "row-limit.txt");
  writeFileSync(file, `${generateNames(limits.matchRows).join("\n")}\n`);
  return [
    await compare(bench, "10,000,000 generated names at 0.85, `--remote`", file, "--threshold 0.85", false),
  ];
};
