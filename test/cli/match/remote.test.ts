import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../../cli/local/loopback.ts";
import { useShoal } from "../../support/api.ts";
import { cliEnvironment } from "../../support/cli.ts";

const shoal = useShoal();
const cwd = mkdtempSync(join(tmpdir(), "shoal-remote-"));
afterAll(() => rmSync(cwd, { recursive: true }));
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
  "similar name777 long.txt --json",
])("%s writes the same output with --remote", async (args) => {
  const [local, remote] = [await run(args), await run(`${args} --remote`)];
  expect(local.stdout.length).toBeGreaterThan(40);
  expect(remote.stdout).toBe(local.stdout);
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
