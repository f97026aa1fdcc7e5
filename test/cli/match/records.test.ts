import { execFile } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { dedupeRecords } from "../../../shared/match/index.ts";
import { useShoal } from "../../support/api.ts";
import { cliEnvironment } from "../../support/cli.ts";
import { contacts } from "../../support/contacts.ts";
import { useTemporaryFolder } from "../../support/folders.ts";

const shoal = useShoal();
const cwd = useTemporaryFolder();

copyFileSync("examples/contacts.csv", join(cwd, "example.csv"));
const files = {
  "a.csv":
    "Name,Email,Phone,Seen\nAnn Lee,ann@example.com,N/A,2025-01-01\nRaj Patel,raj@example.org,+1 503 555 0177,\n" +
    "ann lee,ann@example.com,503-555-0100,2024-01-01\n",
  "a.json": JSON.stringify(contacts),
  "mixed.jsonl": '{"name":"Ann","city":"York"}\n"Bo"\n',
  "shop.csv": "name,zip\nMaple Corner Bakery,11201\n",
  "shops.csv": "name,zip\nMaple Corner Bakery,11209\nMaple Corner Bakery Inc,11201\n",
  "firms.csv": "kind,firm\nfood,Maple Corner Bakery\ncars,Quarry Lane Garage\n",
  "judged.csv": "index_a,index_b,score,verdict\n0,2,0.99,Different\n1,2,0.1,same\n0,1,0.1,\n",
  "judged.json": '{"same": [[1, 2]], "different": [[0, 2]]}',
  "unsure.csv": "0,2,maybe\n",
  "far.csv": "0,3,same\n",
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);

function run(args) {
  const env = cliEnvironment(shoal.stack);
  return new Promise((done) => {
    execFile(
      process.execPath,
      [resolve("dist/shoal.js"), ...args.split(" ")],
      { cwd, env },
      (error, stdout, stderr) => done({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

async function output(args) {
  const { status, stdout, stderr } = await run(args);
  expect(status, stderr).toBe(0);
  return { stdout, stderr, lines: stdout.trimEnd().split("\n") };
}

const groupsIn = ({ lines }) => lines.slice(1).map((line) => Number(line.split(",").at(-2)));

test("a table with several text columns is matched as records, and the summary says how", async () => {
  const result = await output("dedupe example.csv");
  expect(result.lines[0]).toBe("id,name,email,phone,address,updated,group,score");
  expect(groupsIn(result)).toEqual([0, 1, 0, 3, 4, 1, 6, 4, 8, 6, 10, 11]);
  expect(result.stderr).toMatch(/^email +used as email +\d+%$/m);
  expect(result.stderr).toMatch(/^id +left out: /m);
  expect(result.stderr).toMatch(/12 records: 4 duplicates, leaving 8 rows; \d groups? (is|are) doubtful/);
});

test("--merge writes one row for each group, and --column picks only what is compared", async () => {
  const { lines, stderr } = await output(
    "dedupe a.csv --merge --keep newest:seen --scorer records --column 2",
  );
  expect(lines).toEqual([
    "Name,Email,Phone,Seen",
    "Ann Lee,ann@example.com,503-555-0100,2025-01-01",
    "Raj Patel,raj@example.org,'+1 503 555 0177,",
  ]);
  expect(stderr).toMatch(/^1 cell got an apostrophe.*\nEmail +used as email +100%\n3 records/);
});

test("--json prints the API's response, with the file's own objects", async () => {
  const { stdout } = await output("dedupe a.json --json --merge --ignore VIP");
  const config = { output_format: "merged_records", fields: { vip: { ignore: true } } };
  expect(JSON.parse(stdout)).toEqual({ status: "success", ...(await dedupeRecords(contacts, config)) });
});

test("--must-match selects records even if there is one text column, and --explain adds a column", async () => {
  const { lines } = await output("reconcile shop.csv shops.csv --must-match ZIP --explain --one-to-one");
  expect(lines[0]).toBe("name,zip,matched,match_name,match_zip,score,evidence");
  expect(lines[1]).toMatch(
    /,true,Maple Corner Bakery Inc,11201,[\d.]+,"name: \w+ \+[\d.]+; zip: same \+[\d.]+"$/,
  );
});

test("--column and --column-b pair columns that have different names", async () => {
  const { lines, stderr } = await output(
    "reconcile shop.csv firms.csv --scorer records --column name --column-b firm",
  );
  expect(lines[1]).toContain("true,food,Maple Corner Bakery");
  expect(stderr).toContain("name = firm");
});

test.each(["judged.csv", "judged.json"])("the decisions in %s are obeyed", async (file) => {
  expect(groupsIn(await output(`dedupe a.csv --decisions ${file}`))).toEqual([0, 1, 1]);
});

test("a saved model is used again, and is never overwritten while it is an input", async () => {
  await output("dedupe example.csv --save-model model.json");
  const model = JSON.parse(readFileSync(join(cwd, "model.json"), "utf8"));
  expect(JSON.parse((await output("dedupe example.csv --model model.json --json")).stdout).model).toEqual(
    model,
  );
  expect((await run("dedupe firms.csv --model model.json")).stderr).toContain("The model does not fit");
  expect((await run("dedupe a.csv --model model.json --output model.json")).stderr).toContain(
    "would overwrite",
  );
});

test.each([
  "dedupe example.csv --explain --decisions judged.json",
  "dedupe a.json --json --merge --keep first",
  "reconcile shop.csv shops.csv --must-match zip",
])("%s writes the same output and columns with --remote", async (args) => {
  const [local, remote] = await Promise.all([output(args), output(`${args} --remote`)]);
  expect(remote.stdout).toBe(local.stdout);
  const columnLines = ({ stderr }) => stderr.match(/^.*(used as|left out).*$/gm);
  expect(columnLines(remote)).toEqual(columnLines(local));
});

test.each([
  ["dedupe a.csv --column name --merge", "Add --scorer records"],
  ["dedupe a.csv --scorer weighted --explain", "--explain is only for matching records"],
  ["dedupe a.csv --clustering connected", "--clustering is only for the string scorers"],
  ["dedupe a.csv --merge --json --keep newest:name", '--keep cannot order the rows by "Name"'],
  ["dedupe a.csv --keep first", "--keep needs --merge"],
  ["dedupe a.csv --merge --explain", "--explain has no place in the format merged_records"],
  ["dedupe a.csv --must-match mail", 'no column "mail"; the nearest is "Email". Set --must-match'],
  ["dedupe a.csv --save-model ./a.csv", "--save-model would overwrite the input"],
  ["dedupe a.csv --save-model out.json --output out.json", "--save-model would overwrite the output"],
  ["dedupe a.csv --decisions unsure.csv", "unsure.csv: row 1 must have two row numbers"],
  ["dedupe a.csv --decisions far.csv", "--decisions: same[0] names row 3"],
  ["dedupe mixed.jsonl", "mixed.jsonl: record 2 must be an object or null"],
])("%s fails with a clear message", async (args, message) => {
  expect(await run(args)).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(message) });
});
