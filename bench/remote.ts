/** `shoal dedupe --remote` against the local host, and what its steps would come to on Lambda. */

import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { createRealHandler, type LocalStack, startLocalStack } from "../cli/local/stack.ts";
import { functions } from "../shared/topology.ts";
import { limits } from "../shared/util/limits.ts";
import { COMMAND } from "./commands.ts";
import { type Bench, type Result, run, type Scenario, timed } from "./harness.ts";
import { generateNames } from "./names.ts";
import type { StepReport } from "./worker-process.ts";

const { memoryMb, source } = functions["match-worker"];
const DOLLARS_PER_GB_SECOND = 0.0000133334;
const LAMBDA_CORES = memoryMb / 1769;

async function dedupeFile(bench: Bench, file: string, flags: string, stack?: LocalStack) {
  const output = join(bench.scratch, "answer.csv");
  const args = [
    COMMAND,
    "dedupe",
    file,
    ...`--lowercase --remove-punctuation ${flags}`.split(" "),
    "--output",
    output,
  ];
  const env = { SHOAL_URL: stack?.url, SHOAL_API_KEY: stack?.adminKey };
  const { seconds } = await timed(() => run(process.execPath, stack ? [...args, "--remote"] : args, { env }));
  return { seconds, csv: readFileSync(output) };
}

/** With `steps`, each runs in a process of its own, so that its memory can be measured. */
async function dedupeRemotely(bench: Bench, file: string, flags: string, steps?: StepReport[]) {
  const isolated = async (event: object) => {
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
      steps && name === "match-worker" ? isolated : createRealHandler(name, services),
  });
  try {
    const answer = await dedupeFile(bench, file, flags, stack);
    await stack.settled();
    return answer;
  } finally {
    await stack.stop();
  }
}

async function compare(
  bench: Bench,
  what: string,
  file: string,
  flags: string,
  isTimedApart: boolean,
): Promise<Result> {
  const here = await dedupeFile(bench, file, flags);
  const steps: StepReport[] = [];
  const measured = await dedupeRemotely(bench, file, flags, steps);
  const { seconds, csv } = isTimedApart ? await dedupeRemotely(bench, file, flags) : measured;
  if (!csv.equals(here.csv)) throw new Error(`${what}: the job's answer differs from one process's`);
  return { what, seconds, peer: "in-process", peerSeconds: here.seconds, note: describeSteps(steps) };
}

function describeSteps(steps: StepReport[]): string {
  const sum = (reports: StepReport[]) => reports.reduce((total, { seconds }) => total + seconds, 0);
  const stages = Map.groupBy(
    steps.filter(({ kind }) => kind),
    ({ kind }) => kind,
  );
  const lines = [...stages].map(([kind, reports]) => {
    const peak = Math.round(Math.max(...reports.map(({ peakMb }) => peakMb)));
    return `${kind} ×${reports.length} ${sum(reports).toFixed(1)} s ${peak} MB`;
  });
  // On AWS the later chunks run side by side, and nobody waits for the tidying.
  const chunks = stages.get("chunk") ?? [];
  const inParallel = Math.max(sum(chunks) / source.concurrency, ...chunks.map(({ seconds }) => seconds));
  const slower = availableParallelism() / LAMBDA_CORES;
  const waited = (sum(steps) - sum(chunks) - sum(stages.get("tidy") ?? []) + inParallel) * slower;
  const gbSeconds = (sum(steps) * memoryMb) / 1024;
  const cost = (gbSeconds * slower * DOLLARS_PER_GB_SECOND).toFixed(4);
  return `${lines.join(", ")}; ${Math.round(gbSeconds)} GB-s; estimated on AWS: ${Math.round(waited)} s, $${cost}`;
}

export const remote: Scenario = async (bench) => {
  const peerSeconds = await bench.peerSeconds(75_000);
  const file = bench.namesFile(1_000_000);
  const result = await compare(bench, "1,000,000 at 0.85, `--remote`", file, "--threshold 0.85", true);
  return [{ ...result, peer: "scikit-learn, 75,000", peerSeconds, note: "" }, result];
};

export const rowLimit: Scenario = async (bench) => {
  const file = join(bench.scratch, "row-limit.txt");
  writeFileSync(file, `${generateNames(limits.matchRows).join("\n")}\n`);
  return [
    await compare(bench, "10,000,000 generated names at 0.85, `--remote`", file, "--threshold 0.85", false),
  ];
};
