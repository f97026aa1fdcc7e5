/** Installs and runs Splink, the baseline for matching records. */

import { join } from "node:path";
import { type Bench, execFileAsync, timed } from "./harness.ts";
import { pythonWith } from "./python-packages.ts";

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

/**
 * Dedupes a CSV file, with a result for each threshold. A user would cluster only once, so a result's time is
 * that of the whole process without the other threshold's clustering and output.
 */
export async function runSplink(bench: Bench, setup: SplinkSetup, file: string) {
  const python = await pythonWith([`splink==${SPLINK_VERSION}`], bench.python);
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
