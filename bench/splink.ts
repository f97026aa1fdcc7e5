/** Installs and runs Splink, the baseline for matching records. */

import { existsSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Bench, execFileAsync, timed } from "./harness.ts";

export const SPLINK_VERSION = "4.0.16";
const SCRIPT = join(import.meta.dirname, "splink-dedupe.py");

/** The name of a group of settings in the script. */
export type SplinkSetup = "historical" | "people";

interface Clustering {
  threshold: number;
  /** A CSV file of each row with its group. */
  output: string;
  seconds: number;
}

/** Returns the Python of a virtual environment that has Splink. The environment is kept for later runs. */
async function installSplink(basePython: string): Promise<string> {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  const folder = join(cache, "shoal-bench", `splink-${SPLINK_VERSION}`);
  const python = join(folder, "bin", "python");
  // The marker is written last, so an interrupted installation starts again.
  const marker = join(folder, "installed");
  if (existsSync(marker)) return python;
  console.error(`Installing Splink ${SPLINK_VERSION} into ${folder}`);
  try {
    await execFileAsync(basePython, ["-m", "venv", "--clear", folder]);
    await execFileAsync(python, ["-m", "pip", "install", "--quiet", `splink==${SPLINK_VERSION}`]);
  } catch (cause) {
    throw new Error(
      "Splink could not be installed. That needs PyPI and Python's venv module (Debian: python3-venv). Use --python to choose another Python",
      { cause },
    );
  }
  writeFileSync(marker, "");
  return python;
}

/**
 * Dedupes a CSV file, with a result for each threshold. A user would cluster only once, so a result's time is
 * that of the whole process without the other threshold's clustering and output.
 */
export async function runSplink(bench: Bench, setup: SplinkSetup, file: string) {
  const python = await installSplink(bench.python);
  const args = [SCRIPT, setup, file, join(bench.scratch, "splink")];
  const { seconds, value } = await timed(() => execFileAsync(python, args));
  // DuckDB may draw a progress bar before the last line.
  const report: { peakMb: number; clusterings: Clustering[] } = JSON.parse(
    value.stdout.slice(value.stdout.lastIndexOf('{"peakMb"')),
  );
  const sharedSeconds = report.clusterings.reduce((rest, clustering) => rest - clustering.seconds, seconds);
  return report.clusterings.map((clustering) => ({
    ...clustering,
    seconds: sharedSeconds + clustering.seconds,
    peakMb: report.peakMb,
  }));
}
