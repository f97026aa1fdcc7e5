import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export interface Bench {
  /** Returns the first `rows` names of the data set. */
  names(rows: number): string[];
  /**
   * Writes the names from index `from` up to `to` (exclusive) to a file, one per line, and returns its path.
   */
  namesFile(to: number, from?: number): string;
  /**
   * How long the baseline script takes to dedupe `rows` names at threshold 0.85, including start-up. The
   * script runs only once for each size.
   */
  baselineSeconds(rows: number): Promise<number>;
  /** A temporary folder, which is deleted at the end. */
  scratch: string;
  /** The Python that runs the baselines. */
  python: string;
  /** A folder of labelled tables, if one was given. */
  recordsFolder?: string;
}

/**
 * One row of the report: Shoal's time for some work, and the time of the baseline that it is compared with.
 */
export interface Measurement {
  what: string;
  seconds: number;
  baseline: string;
  baselineSeconds: number;
  note: string;
}

export type Scenario = (bench: Bench) => Promise<Measurement[]>;

export const execFileAsync = promisify(execFile);

/** Gives `work` a temporary folder, and deletes it afterwards. */
export async function withScratchFolder(work: (scratch: string) => Promise<void>): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "shoal-bench-"));
  await work(scratch).finally(() => rmSync(scratch, { recursive: true, force: true }));
}

export async function timed<Value>(work: () => Promise<Value>): Promise<{ seconds: number; value: Value }> {
  const started = performance.now();
  const value = await work();
  return { seconds: (performance.now() - started) / 1000, value };
}

/** Runs `work` several times, and returns the run with the median time. */
export async function medianRun<Value>(runs: number, work: () => Promise<Value>) {
  const results = [];
  for (let count = 0; count < runs; count++) results.push(await timed(work));
  return results.sort((a, b) => a.seconds - b.seconds)[runs >> 1] as { seconds: number; value: Value };
}

export const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function percentile(values: number[], rank: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * rank) / 100) - 1] ?? Number.NaN;
}

export function createBench(
  all: string[],
  scratch: string,
  baseline: { python: string; script: string },
  recordsFolder?: string,
): Bench {
  const baselineRuns = new Map<number, number>();
  const bench: Bench = {
    scratch,
    python: baseline.python,
    recordsFolder,
    names(rows) {
      if (rows > all.length)
        throw new Error(`This scenario needs ${rows} names, and the data has ${all.length}`);
      return all.slice(0, rows);
    },
    namesFile(to, from = 0) {
      const path = join(scratch, `names-${from}-${to}.txt`);
      writeFileSync(path, `${bench.names(to).slice(from).join("\n")}\n`);
      return path;
    },
    async baselineSeconds(rows) {
      const args = [baseline.script, bench.namesFile(rows), String(rows), "0.85"];
      const seconds =
        baselineRuns.get(rows) ??
        (await timed(() => execFileAsync(baseline.python, args).catch(explainBaselineFailure))).seconds;
      baselineRuns.set(rows, seconds);
      return seconds;
    },
  };
  return bench;
}

function explainBaselineFailure(error: Error): never {
  throw new Error(
    "The baseline script failed. It needs scikit-learn (Debian: python3-sklearn). Use --python to choose another Python",
    { cause: error },
  );
}
