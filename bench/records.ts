/** Times `shoal dedupe` on tables, with no settings. Each time covers the whole process. */

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { runShoal } from "./commands.ts";
import type { Bench, Measurement, Scenario } from "./harness.ts";
import { generatePeople } from "./people.ts";
import { type DedupeSet, groupAccuracy, readRecordSet, type Table } from "./record-sets.ts";
import { runSplink, SPLINK_VERSION, type SplinkSetup } from "./splink.ts";

const DEGENERATE_ROWS = 50_000;

function writeTable(bench: Bench, { columns, rows }: Table): string {
  const path = join(bench.scratch, "records.csv");
  writeFileSync(path, Papa.unparse([columns, ...rows], { newline: "\n" }));
  return path;
}

function readF1(set: DedupeSet, output: string): number {
  const groups: string[] = [];
  Papa.parse<{ group?: string }>(readFileSync(output, "utf8"), {
    header: true,
    skipEmptyLines: true,
    step({ data }) {
      if (data.group === undefined) throw new Error(`${output} has no column named "group"`);
      groups.push(data.group);
    },
  });
  return groupAccuracy(set, groups).f1;
}

async function dedupeWithShoal(bench: Bench, set: DedupeSet, file = writeTable(bench, set.tables[0])) {
  const output = join(bench.scratch, "groups.csv");
  const { seconds, peakMb } = await runShoal(["dedupe", file, "--threads", "2", "--output", output]);
  return { seconds, note: `F1 ${readF1(set, output).toFixed(4)}, ${peakMb} MB` };
}

async function compareWithSplink(
  bench: Bench,
  what: string,
  set: DedupeSet,
  setup: SplinkSetup,
): Promise<Measurement> {
  const file = writeTable(bench, set.tables[0]);
  const shoal = await dedupeWithShoal(bench, set, file);
  const splink = (await runSplink(bench, setup, file))
    .map((result) => ({ ...result, f1: readF1(set, result.output) }))
    .reduce((best, result) => (result.f1 > best.f1 ? result : best));
  return {
    what,
    seconds: shoal.seconds,
    baseline: `Splink ${SPLINK_VERSION}`,
    baselineSeconds: splink.seconds,
    note: `${shoal.note}; Splink: F1 ${splink.f1.toFixed(4)} at ${splink.threshold}, ${splink.peakMb} MB`,
  };
}

export const historicalRecords: Scenario = async (bench) => {
  if (bench.recordsFolder === undefined) {
    console.error("Skipped records-historical: it needs --records, a folder that has historical_50k.json.gz");
    return [];
  }
  const set = readRecordSet(bench.recordsFolder, "historical_50k");
  if (set.kind !== "dedupe")
    throw new Error(`historical_50k must be a dedupe set, but its kind is ${set.kind}`);
  return [await compareWithSplink(bench, "Records: `historical_50k`", set, "historical")];
};

export const millionRecords: Scenario = async (bench) => {
  const small = await dedupeWithShoal(bench, generatePeople(100_000));
  const large = await compareWithSplink(
    bench,
    "Records: 1,000,000 people",
    generatePeople(1_000_000),
    "people",
  );
  const growth = (large.seconds / small.seconds).toPrecision(3);
  return [
    large,
    {
      ...large,
      baseline: "Shoal, 100,000 people",
      baselineSeconds: small.seconds,
      note: `${growth} times as long; 100,000: ${small.note}`,
    },
  ];
};

/** In these tables every pair of rows shares a value, so comparing all such pairs would take quadratic time. */
export const degenerateRecords: Scenario = async (bench) => {
  const people = generatePeople(DEGENERATE_ROWS);
  const [{ columns, rows }] = people.tables;
  const fullRow = rows.find((row) => row.every((cell) => cell && cell.length > 3)) ?? [];
  const city = columns.indexOf("city");
  const variants: Record<string, DedupeSet> = {
    "identical rows": {
      kind: "dedupe",
      tables: [{ columns, rows: rows.map(() => fullRow) }],
      clusters: rows.map(() => 0),
    },
    "people in one city": {
      ...people,
      tables: [{ columns, rows: rows.map((row) => row.with(city, "London")) }],
    },
  };
  const size = DEGENERATE_ROWS.toLocaleString("en");
  const ordinary = await dedupeWithShoal(bench, people);
  const results = [];
  for (const [name, set] of Object.entries(variants)) {
    results.push({
      what: `Records: ${size} ${name}`,
      ...(await dedupeWithShoal(bench, set)),
      baseline: `Shoal, ${size} ordinary people`,
      baselineSeconds: ordinary.seconds,
    });
  }
  return results;
};
