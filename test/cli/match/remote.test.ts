import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../../cli/local/loopback.ts";
import { useShoal } from "../../support/api.ts";
import { cliEnvironment } from "../../support/cli.ts";
import { useTemporaryFolder } from "../../support/folders.ts";

const shoal = useShoal();
const cwd = useTemporaryFolder();
writeFileSync(join(cwd, "a.csv"), 'id;name\n1;Café Müller GmbH\n2;"Zeta, Inc"\n3;cafe muller\n4;=Zeta\n');
writeFileSync(join(cwd, "b.csv"), "name,city\nZeta Ltd,York\nOmega,Hull\n");
writeFileSync(
  join(cwd, "long.txt"),
  Array.from({ length: 60_000 }, (_, n) => `name ${n % 50_000}\n`).join(""),
);

function run(args, env = {}) {
  const settings = { ...cliEnvironment(shoal.stack), ...env };
  return promisify(execFile)(process.execPath, [resolve("dist/shoal.js"), ...args.split(" ")], {
    cwd,
    env: settings,
  });
}

test.each([
  "dedupe a.csv --clean",
  "dedupe a.csv --clean --json",
  "dedupe a.csv --clean --format string_pairs --bom",
  "reconcile b.csv a.csv --column name --clean",
  "dedupe a.csv --clean --raw-cells",
  "similar name777 long.txt --json",
])("%s writes the same output with --remote", async (args) => {
  const [local, remote] = [await run(args), await run(`${args} --remote`)];
  expect(local.stdout.length).toBeGreaterThan(40);
  expect(remote.stdout).toBe(local.stdout);
});

test.each(["--column name", "--merge"])("with %s, --remote writes the same typed cells", async (flags) => {
  const records = ['{"name":" Ann Lee","to":{"zip":"007"},"sum":1.10}', '{"name":"Bo Chan","sum":2}'];
  writeFileSync(join(cwd, "typed.jsonl"), records.join("\n"));
  await run(`dedupe typed.jsonl ${flags} --output local.xlsx`);
  await run(`dedupe typed.jsonl ${flags} --output remote.xlsx --remote`);
  expect(readFileSync(join(cwd, "remote.xlsx"))).toEqual(readFileSync(join(cwd, "local.xlsx")));
});

test("placeholders, ties and matches that differ only in digits are reported, with or without --remote", async () => {
  const rows = [
    "N/A",
    "N/A",
    "#REF!",
    "#REF!",
    "Unit 101",
    "Unit 102",
    "Unit 103",
    "Maria",
    "Carie",
    "Marie",
  ];
  writeFileSync(join(cwd, "messy.txt"), rows.join("\n"));
  const args = "dedupe messy.txt --threshold 0.75 --format membership_map --json";
  for (const { stdout, stderr } of [await run(args), await run(`${args} --remote`)]) {
    expect(JSON.parse(stdout)).toEqual({
      status: "success",
      response_data: [0, 1, 2, 3, 4, 4, 4, 7, 8, 7],
      tiedRows: 1,
    });
    expect(stderr).toContain(
      '4 cells are placeholders and match nothing ("N/A", "#REF!"). Set --ignore-values',
    );
    expect(stderr).toMatch(/2 of the 3 matches differ only in their digits.* Set --numbers-must-match/);
    expect(stderr).toContain("1 row had tied best matches");
  }
  const strict = `${args} --numbers-must-match --ignore-values maria,#ref!`;
  for (const { stdout, stderr } of [await run(strict), await run(`${strict} --remote`)]) {
    expect(JSON.parse(stdout).response_data).toEqual([0, 0, 2, 3, 4, 5, 6, 7, 8, 8]);
    expect(stderr).not.toContain("digits");
  }
});

test.each([
  ["reconcile a.csv b.csv --column id", {}, "Set --column-b to one of: name, city"],
  ["dedupe a.csv", { SHOAL_API_KEY: "wrong" }, "The API key is unknown"],
  ["dedupe a.csv", { SHOAL_API_KEY: "" }, "needs SHOAL_URL and SHOAL_API_KEY"],
])("%s with %j fails with a message that names flags and variables", async (args, env, message) => {
  await expect(run(`${args} --remote`, env)).rejects.toMatchObject({
    code: env.SHOAL_API_KEY ? 3 : 1,
    stderr: expect.stringContaining(message),
  });
});

test("polling survives dropped connections, and an interrupted download keeps the previous file", async () => {
  let polls = 0;
  const server = createServer((request, response) => {
    if (request.url === "/csv") return response.write("half,a", () => response.destroy());
    if (request.url === "/match-jobs/J" && ++polls <= 5) return response.destroy();
    response.setHeader("content-type", "application/json").end(
      JSON.stringify({
        parts: [],
        jobId: "J",
        status: "completed",
        chunks: {},
        notes: [],
        url: `${SHOAL_URL}/csv`,
      }),
    );
  });
  onTestFinished(() => closeServer(server));
  const SHOAL_URL = await listenOnLoopback(server, 0);
  writeFileSync(join(cwd, "out.csv"), "earlier");
  await expect(run("dedupe a.csv --remote --output out.csv", { SHOAL_URL })).rejects.toMatchObject({
    stderr: expect.stringContaining(
      "shoal: the download broke off. The result is still at /match-jobs/J/result",
    ),
  });
  expect(readFileSync(join(cwd, "out.csv"), "utf8")).toBe("earlier");
});
