import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { dedupe, reconcile } from "../../../shared/match/index.ts";
import { dedupeFormats, reconcileFormats } from "../../../shared/match/options.ts";
import { useTemporaryFolder } from "../../support/folders.ts";

const cwd = useTemporaryFolder();

const names = ["Café Müller GmbH", "Zeta", "cafe muller", "=Zeta"];
writeFileSync(
  join(cwd, "a.csv"),
  `id,name,score\n${names.map((name, n) => `${n + 1},${name},5\n`).join("")}`,
);
writeFileSync(join(cwd, "b.csv"), "firm,city\nZeta Ltd,York\nOmega,Hull\n");

/** Runs the built command, as an installed package would. */
const shoal = (args, input) =>
  spawnSync(process.execPath, [resolve("dist/shoal.js"), ...args.split(" ")], {
    cwd,
    input,
    encoding: "utf8",
  });
const outputLines = (args, input) => {
  const { status, stdout, stderr } = shoal(args, input);
  expect(status, stderr).toBe(0);
  return stdout.trimEnd().split("\n");
};

test("dedupe prints the original rows with a group and a score, and prints its summary to stderr", () => {
  const { stdout, stderr } = shoal("dedupe a.csv --clean");
  expect(stdout).toBe(
    "id,name,score,group,score_2\n1,Café Müller GmbH,5,0,1\n2,Zeta,5,1,1\n3,cafe muller,5,0,1\n4,'=Zeta,5,1,1\n",
  );
  expect(stderr).toContain('4 rows of "name": 2 duplicates, leaving 2 rows');
});

test.each([
  ["dedupe a.csv --clean --format deduped_strings", ["id,name,score", "1,Café Müller GmbH,5", "2,Zeta,5"]],
  ["dedupe a.csv --clean --format index_pairs", ["index_a,index_b,score", "0,2,1", "1,3,1"]],
  [
    "dedupe a.csv --format string_pairs",
    ["id,name,score,match_id,match_name,match_score,score_2", "2,Zeta,5,4,'=Zeta,5,0.8165"],
  ],
  [
    "reconcile b.csv a.csv --column firm --column-b name --clean",
    [
      "firm,city,matched,match_id,match_name,match_score,score",
      "Zeta Ltd,York,true,2,Zeta,5,1",
      "Omega,Hull,false,,,,",
    ],
  ],
  ["similar Zetta a.csv --top 2", ["id,name,score,distance", "2,Zeta,5,1", "4,'=Zeta,5,2"]],
])("%s", (args, expected) => {
  expect(outputLines(args)).toEqual(expected);
});

test.each(dedupeFormats)("dedupe --json --format %s prints the API's response", async (output_format) => {
  const config = { output_format, scorer: "levenshtein", similarity_threshold: 0.5, to_lowercase: true };
  const [json] = outputLines(
    `dedupe - --json --format ${output_format} --scorer levenshtein --threshold 0.5 --lowercase`,
    names.join("\n"),
  );
  expect(JSON.parse(json)).toEqual({ status: "success", response_data: await dedupe(names, config) });
});

test.each(reconcileFormats)(
  "reconcile --json --format %s prints the API's response",
  async (output_format) => {
    const [json] = outputLines(
      `reconcile a.csv - --json --format ${output_format} --top all --threshold 0.5`,
      JSON.stringify(names),
    );
    const config = { output_format, top_n: "all", similarity_threshold: 0.5 };
    expect(JSON.parse(json).response_data).toEqual(await reconcile(names, names, config));
  },
);

test("similar --smart compares the parts of paths", () => {
  const [json] = outputLines(
    "similar report - --smart --exclude final --json",
    "docs/report_2023_FINAL.pdf\nreports\n",
  );
  expect(JSON.parse(json).results.map(({ distance }) => distance)).toEqual([0, 1]);
});

test("the summary counts the cells that got an apostrophe, and --raw-cells changes no cell", () => {
  const input = 'name,phone\n" Ann ",+44 20\n=Bo,007\n';
  const guarded = shoal("dedupe - --column name", input);
  expect(guarded.stdout).toBe("name,phone,group,score\n Ann ,'+44 20,0,1\n'=Bo,007,1,1\n");
  expect(guarded.stderr).toMatch(/2 cells got an apostrophe.*--raw-cells/);
  const raw = shoal("dedupe - --column name --raw-cells", input);
  expect(raw.stdout).toBe("name,phone,group,score\n Ann ,+44 20,0,1\n=Bo,007,1,1\n");
  expect(raw.stderr).not.toContain("apostrophe");
});

test.each([
  ["out.tsv", "firm\tcity\tgroup\tscore\n"],
  ["out.jsonl", '{"firm":"Zeta Ltd","city":"York","group":0,"score":1}\n'],
  ["out.xlsx", "PK"],
  ["out.parquet", "PAR1"],
])("--output %s has the format that its name says, and can be read again", (name, start) => {
  expect(shoal(`dedupe b.csv --output ${name}`).status).toBe(0);
  expect(readFileSync(join(cwd, name), "latin1").slice(0, start.length)).toBe(start);
  expect(outputLines(`similar Omega ${name} --column firm --top 1`)[1]).toBe("Omega,Hull,1,1,0");
});

test("a result that xlsx cannot hold is saved as CSV", () => {
  const note = "x".repeat(32_768);
  const { status, stderr } = shoal("dedupe - --column name --output long.xlsx", `name,note\nAnn,${note}\n`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/32,767 characters, and row 2 .* The result is in long.csv/);
  expect(readFileSync(join(cwd, "long.csv"), "utf8")).toContain(note);
});

test("--output is written only when there is a result", () => {
  expect(shoal("dedupe a.csv --output out.csv --bom --quiet")).toMatchObject({
    status: 0,
    stdout: "",
    stderr: "",
  });
  const written = readFileSync(join(cwd, "out.csv"), "utf8");
  expect(written).toMatch(/^\ufeffid,name/);
  expect(shoal("dedupe b.csv --column nope --output out.csv").status).toBe(1);
  expect(readFileSync(join(cwd, "out.csv"), "utf8")).toBe(written);
});

test.each([
  ["dedupe a.csv --threshold 85", "--threshold must be 0 to 1, got 85; did you mean 0.85?"],
  ["dedupe a.csv --threads 0", "--threads must be at least 1, got 0"],
  ["dedupe a.csv --top many", '--top must be a positive whole number or "all", got "many"'],
  ["dedupe a.csv --treshold 1", "Did you mean --threshold?"],
  ["dedupe missing.csv", "cannot read missing.csv: no such file or directory"],
  ["dedupe .", "cannot read .: it is a folder. Give the name of a file"],
  ["dedupe b.csv --scorer trigram", "Set --column to one of: firm, city"],
  ["reconcile a.csv b.csv --column name", "Set --column-b to one of: firm, city"],
  ["dedupe a.csv --output ./a.csv", "would overwrite the input"],
  ["dedupe a.csv --output nowhere/out.csv", "cannot write nowhere/out.csv"],
])("%s fails with one clear line", (args, message) => {
  const { status, stdout, stderr } = shoal(args);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^shoal: .*\n$/);
  expect(stderr).toContain(message);
});
