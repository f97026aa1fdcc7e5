/** Times the built `shoal` command on files. Each time covers the whole process, including start-up. */

import { join } from "node:path";
import { type Bench, execFileAsync, type Measurement, medianRun, type Scenario } from "./harness.ts";

export const SHOAL_SCRIPT = join(import.meta.dirname, "../dist/shoal.js");
const FLAGS = "--lowercase --remove-punctuation --threads 2";
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

interface CommandCase {
  what: string;
  command: string[];
  flags: string;
  baselineRows: number;
}

/** Runs the command several times, and describes the run with the median time. */
export async function runShoal(args: string[], runs = 3) {
  const { seconds, value } = await medianRun(runs, () =>
    execFileAsync(process.execPath, ["--import", REPORT_MEMORY, SHOAL_SCRIPT, ...args]),
  );
  const peakKb = Math.max(...[...value.stderr.matchAll(/^peak (\d+)$/gm)].map(([, kb]) => Number(kb)));
  return { seconds, peakMb: Math.round(peakKb / 1024), stderr: value.stderr };
}

/** Times `dedupe` or `reconcile` with the common flags. The note has the memory and what was found. */
export async function runMatchCommand(bench: Bench, command: string[], flags: string) {
  const output = ["--output", join(bench.scratch, "output")];
  const { seconds, peakMb, stderr } = await runShoal([
    ...command,
    ...`${FLAGS} ${flags}`.split(" "),
    ...output,
  ]);
  return { seconds, note: `${peakMb} MB; ${/: (.*) \([\d.]+ s\)$/m.exec(stderr)?.[1]}` };
}

async function measure(
  bench: Bench,
  { what, command, flags, baselineRows }: CommandCase,
): Promise<Measurement> {
  const baselineSeconds = await bench.baselineSeconds(baselineRows);
  const baseline = `scikit-learn, ${baselineRows.toLocaleString("en")}`;
  return { what, baseline, baselineSeconds, ...(await runMatchCommand(bench, command, flags)) };
}

async function measureAll(bench: Bench, cases: CommandCase[]): Promise<Measurement[]> {
  const results = [];
  for (const commandCase of cases) results.push(await measure(bench, commandCase));
  return results;
}

export const hundredThousand: Scenario = (bench) => {
  const common = { command: ["dedupe", bench.namesFile(100_000)], baselineRows: 100_000 };
  return measureAll(bench, [
    { ...common, what: "100,000 at 0.85, token sort", flags: "--json --threshold 0.85 --token-sort" },
    { ...common, what: "100,000 at 0.85", flags: "--json --threshold 0.85" },
    { ...common, what: "100,000 at 0.8, `weighted`", flags: "--json --threshold 0.8 --scorer weighted" },
    {
      ...common,
      what: "100,000 at 0.85, `levenshtein`",
      flags: "--json --threshold 0.85 --scorer levenshtein",
    },
  ]);
};

export const million: Scenario = (bench) => {
  const common = { command: ["dedupe", bench.namesFile(1_000_000)], baselineRows: 50_000 };
  return measureAll(bench, [
    { ...common, what: "1,000,000 at 0.85, token sort", flags: "--json --threshold 0.85 --token-sort" },
    { ...common, what: "1,000,000 at 0.85", flags: "--json --threshold 0.85" },
    { ...common, what: "1,000,000 at 0.85, every row with its group as CSV", flags: "--threshold 0.85" },
    {
      ...common,
      what: "1,000,000 at 0.65, `membership_map`",
      flags: "--json --threshold 0.65 --format membership_map",
      baselineRows: 100_000,
    },
    {
      ...common,
      what: "1,000,000 at 0.6, `weighted`, `membership_map`",
      flags: "--json --threshold 0.6 --scorer weighted --format membership_map",
    },
    {
      what: "Reconcile 100,000 against 900,000 at 0.85",
      command: ["reconcile", bench.namesFile(100_000), bench.namesFile(1_000_000, 100_000)],
      flags: "--threshold 0.85",
      baselineRows: 50_000,
    },
  ]);
};
