import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { Argument, program } from "commander";
import { apiDedupe } from "./api-dedupe.ts";
import { hundredThousand, million } from "./commands.ts";
import { createBench, type Measurement, type Scenario, withScratchFolder } from "./harness.ts";
import { liveImport, liveMatch } from "./live.ts";
import { printHeader, printRow } from "./markdown.ts";
import { generateNames, readNames } from "./names.ts";
import { pythonPackage } from "./python.ts";
import { idleJobs, queue, queueBatches } from "./queue.ts";
import { degenerateRecords, historicalRecords, millionRecords } from "./records.ts";
import { remote, rowLimit } from "./remote.ts";
import { search } from "./search.ts";
import { similarity } from "./similarity.ts";
import { stringPeers } from "./string-peers.ts";
import { webhooks } from "./webhooks.ts";
import { workflow } from "./workflow.ts";

const scenarios: Record<string, Scenario> = {
  "100k": hundredThousand,
  peers: stringPeers,
  "1m": million,
  "records-historical": historicalRecords,
  "records-1m": millionRecords,
  "records-degenerate": degenerateRecords,
  python: pythonPackage,
  similarity,
  api: apiDedupe,
  remote,
  "row-limit": rowLimit,
  queue,
  "queue-batches": queueBatches,
  "idle-jobs": idleJobs,
  webhooks,
  search,
  "live-match": liveMatch,
  "live-import": liveImport,
  workflow,
};

/** These take minutes, so they run only when named. */
const slowScenarios = ["records-1m", "row-limit", "idle-jobs", "search", "live-match", "live-import"];

interface Options {
  data?: string;
  records?: string;
  baseline: string;
  python: string;
}

function printMeasurement({ what, seconds, baseline, baselineSeconds, note }: Measurement): void {
  const ratio = `${(baselineSeconds / seconds).toPrecision(3)}×`;
  printRow([
    what,
    `${seconds.toPrecision(3)} s`,
    baseline,
    `${baselineSeconds.toPrecision(3)} s`,
    ratio,
    note,
  ]);
}

program
  .name("npm run bench --")
  .description("Times Shoal against a baseline, in the same run")
  .addArgument(
    new Argument("[scenarios...]", `by default all but ${slowScenarios.join(", ")}`).choices(
      Object.keys(scenarios),
    ),
  )
  .option("--data <file>", "a file with one name per line, optionally gzipped (default: generated)")
  .option(
    "--baseline <script>",
    "the baseline script, which is called with FILE ROWS THRESHOLD",
    join(import.meta.dirname, "sparse-product.py"),
  )
  .option("--records <folder>", "a folder of labelled tables that has historical_50k.json.gz")
  .option(
    "--python <path>",
    "a Python that has scikit-learn, and venv to install the other baselines",
    "/usr/bin/python3",
  )
  .action(async (chosen: string[], { data, records, baseline, python }: Options) => {
    const names = data ? readNames(data) : generateNames(1_000_000);
    console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
    printHeader(["Work", "Shoal", "Baseline", "Baseline's time", "Ratio", ""]);
    await withScratchFolder(async (scratch) => {
      const bench = createBench(names, scratch, { python, script: baseline }, records);
      for (const [name, scenario] of Object.entries(scenarios)) {
        if (chosen.length > 0 ? !chosen.includes(name) : slowScenarios.includes(name)) continue;
        for (const measurement of await scenario(bench)) printMeasurement(measurement);
      }
    });
  });

await program.parseAsync();
