import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { describe, expect, test, vi } from "vitest";
import { print } from "../../../cli/remote/print.ts";
import { createClient } from "../../../shared/client/index.ts";
import { ok, useShoal } from "../../support/api.ts";
import { failTableCalls } from "../../support/aws-mock.ts";
import { cliEnvironment } from "../../support/cli.ts";
import { useTemporaryFolder } from "../../support/folders.ts";
import { chain, graph } from "../../support/mcp.ts";
import { startReceiver } from "../../support/receiver.ts";
import { seed } from "../../support/seed.ts";

const shoal = useShoal();
const { api } = shoal;
const cwd = useTemporaryFolder();

/** The line is split at spaces, so JSON arguments must not contain any. */
function run(line, env) {
  const options = { cwd, env: { ...cliEnvironment(shoal.stack), ...env } };
  return new Promise((done) =>
    execFile(
      process.execPath,
      [resolve("dist/shoal.js"), ...line.split(" ")],
      options,
      (error, stdout, stderr) => done({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

async function runJson(line) {
  const { code, stdout, stderr } = await run(`${line} --json`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

function writeTestFile(name, content) {
  writeFileSync(join(cwd, name), content);
  return name;
}

test("the secrets commands store a file's value without its last line break, and list and delete it", async () => {
  const { url, calls } = await startReceiver();
  await runJson(
    `secrets set shop --host 127.0.0.1 --file ${writeTestFile("token.txt", "\ufeffshop-token\r\n")}`,
  );
  await runJson(`tool http_request ${JSON.stringify({ url, auth: { secret: "shop", query: "key" } })}`);
  expect(calls[0].path).toBe("/hook?key=shop-token");
  expect((await run("secrets list")).stdout).toMatch(/shop\t.*127\.0\.0\.1/);
  await runJson("secrets delete shop");
  expect((await run("secrets delete shop")).code).toBe(4);
});

test("the duplicates commands watch a collection, and match, list, merge and undo", async () => {
  const people = await api.newCollection({ name: "people" });
  const ann = { name: "Ann Lee", email: "ann@example.com" };
  await people.create({ sortField: "1", content: { ...ann, city: "Oslo" } });
  await people.create({ sortField: "2", content: { ...ann, name: "ANN LEE" } });
  expect(await runJson("duplicates watch people --must-match email")).toMatchObject({
    fields: { email: { must_match: true } },
  });
  await shoal.settled();
  const [{ stdout }, matches, status] = await Promise.all([
    run("duplicates list people"),
    runJson('duplicates match people {"email":"ann@example.com"}'),
    runJson("duplicates status people"),
  ]);
  expect([matches.length, status]).toMatchObject([2, { state: "current", items: 2, openCount: 1 }]);
  const [, older, newer, why, id] = stdout.trim().split("\n")[1].split("\t");
  expect([older, newer, why]).toEqual(["1", "2", "same: name, email"]);
  expect((await runJson(`duplicates merge ${id} --keep newer`)).content).toEqual({
    ...ann,
    name: "ANN LEE",
    city: "Oslo",
  });
  expect(await runJson(`duplicates undo ${id}`)).toEqual({ status: "open" });
});

test("the collections, items and search commands accept a collection's name", async () => {
  await runJson("collections create notes");
  await runJson('items put notes k {"text":"Café"} --sort-field 1 --metadata {"n":5}');
  expect(
    await runJson(
      `items patch notes k 1 @${writeTestFile("patch.json", '\ufeff{"more": true}')} --if-version 1`,
    ),
  ).toMatchObject({ content: { text: "Café", more: true }, version: 2 });
  expect((await run("items list notes --where n[gt]=4")).stdout).toBe(
    'KEY\tSORTFIELD\tCONTENT\tMETADATA\tVERSION\nk\t1\t{"text":"Café","more":true}\t{"n":5}\t2\n',
  );
  for (const [where, count] of Object.entries({
    "n>=5": 1,
    "n>5": 0,
    "n!=4": 1,
    "n<6": 1,
    "n==5": 1,
    "content.more=true": 1,
    "content.n=5": 0,
  }))
    expect(await runJson(`items list notes --where ${where}`), where).toHaveLength(count);
  expect(await runJson("items patch notes k 1 --expires-at 2999-01-01")).toHaveProperty("expiresAt");
  expect(await runJson("items patch notes k 1 --expires-at never")).not.toHaveProperty("expiresAt");
  expect(await runJson("search notes cafe")).toMatchObject([{ matchedSnippet: "**Café**" }]);
  expect(await runJson("items delete notes k --all")).toEqual({ deleted: 1 });
  await runJson("collections delete notes");
});

test("each kind of failure has its own exit code", async () => {
  const { id } = await api.newCollection({ name: "codes" });
  await runJson(`items put ${id} k 1 --sort-field 1`);
  const cases = [
    [`items put ${id} k {bad`, 1, "not valid JSON"],
    [`items delete ${id} k`, 1, "either a sortField or --all"],
    ...["n", "n<>5", "n=>5", "n>", "n[in]!=a,b"].map((where) => [
      `items list ${id} --where ${where}`,
      1,
      "must be like status=open",
    ]),
    [`items export ${id} --output a.xls`, 1, "cannot write .xls"],
    ["workflows save fresh a.mjs", 4, "`shoal workflows create` creates one"],
    ["collections create codes", 5, `the collection ${id} is already named "codes"`],
    ["keys list", 3, "API key", { SHOAL_API_KEY: "wrong" }],
    ["items list coeds", 4, 'the nearest is "codes"'],
    [`items put ${id} k 2 --sort-field 1 --if-version 7`, 5, "Version 7 was expected"],
  ];
  for (const [line, code, message, env] of cases) {
    expect(await run(line, env)).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
  }
});

describe("import", () => {
  test("gives cells the types in the collection's schema, and stores nothing if a record does not fit", async () => {
    const properties = {
      zip: { type: "string" },
      age: { type: "integer" },
      vip: { type: ["boolean", "null"] },
    };
    await runJson(`collections create typed --schema ${JSON.stringify({ properties })}`);
    const rows = "zip,age,vip\r\n0150,41,TRUE\r\n5003,,\r\n";
    const bad = await run(`items import typed ${writeTestFile("bad.csv", `${rows}1,ten,false\r\n`)} --key k`);
    expect(bad.stderr).toContain('record 3: content.age must be integer, got "ten"');
    await runJson(`items import typed ${writeTestFile("typed.csv", rows)} --key k`);
    expect((await runJson("items list typed --key k")).map(({ content }) => content)).toEqual([
      { zip: "0150", age: 41, vip: true },
      { zip: "5003", vip: null },
    ]);
    expect(await runJson("collections update typed --schema null")).not.toHaveProperty("schema");
  });

  test("reads a spreadsheet's export as text, and says which rows already existed", async () => {
    const collection = await api.newCollection();
    const csv = Buffer.from(
      'Customers\r\n\r\nID;Name;Zip;Name\r\n007;Müller;01234;a\r\n8;"Zeta; Inc";;b\r\n',
      "latin1",
    );
    const line = `items import ${collection.id} ${writeTestFile("a.csv", csv)} --key customers --sort-column id --metadata-column zip --header-row 3`;
    expect(await runJson(line)).toEqual({ stored: 2, failed: 0 });
    expect((await collection.page({ key: "customers" })).items[0]).toMatchObject({
      sortField: "007",
      content: { ID: "007", Name: "Müller", Zip: "01234", "Name (2)": "a" },
      metadata: { zip: "01234" },
    });
    expect(await run(line)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("record 2: An item with"),
    });
    expect(await runJson(`${line} --upsert`)).toEqual({ stored: 2, failed: 0 });
  });

  test.each([
    ['[{"a":1},{"a":1}]', "--key k --sort-column a", "record 2 repeats the key and sortField of record 1"],
    ['{"a":"x"}\n{"b":1}', "--key-column a", 'record 2 has no text for its key in the column "a"'],
    ['{"a":1}\n{"a":}', "--key k", "line 2 is not valid JSON: a value is missing, at column 6"],
    ['[{"a":1}]', "--sort-column a", "give --key or --key-column too"],
    ['[{"a":1}]', "--key k --upsert", "--upsert needs --sort-column"],
    ['[{"name":"x"}]', "--no-triggers", "give --key or --key-column"],
    ['[{"name":"x"}]', "--key-column nmae", 'the nearest is "name"'],
  ])("rejects %s with %s, and stores nothing", async (content, flags, message) => {
    const collection = await api.newCollection();
    expect(
      await run(`items import ${collection.id} ${writeTestFile("bad.json", content)} ${flags}`),
    ).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
    expect((await collection.page()).items).toEqual([]);
  });

  async function exportedLines({ id }, path = "out.json") {
    expect((await run(`items export ${id} --output ${path}`)).code).toBe(0);
    return readFileSync(join(cwd, path), "utf8")
      .replace(/"(itemId|collectionId|createdAt|updatedAt)":"[^"]+",?|"version":\d+,/g, "")
      .split("\n")
      .sort();
  }

  test("restores a queue in its order, and keeps a worker's active lease valid", async () => {
    const [from, to] = [await api.newCollection(), await api.newCollection()];
    for (const sortField of ["c", "b", "a"])
      await runJson(`jobs enqueue ${from.id} q 1 --sort-field ${sortField}`);
    const [{ itemId, leaseToken }] = await runJson(`jobs claim ${from.id} q`);
    await run(`items export ${from.id} --key q --output queue.jsonl`);
    await runJson(`items import ${to.id} queue.jsonl`);
    expect(await runJson(`jobs claim ${to.id} q`)).toMatchObject([{ sortField: "b" }]);

    await runJson(`jobs heartbeat ${from.id} ${itemId} --token=${leaseToken}`);
    await runJson(`items import ${from.id} queue.jsonl --upsert`);
    await runJson(`jobs complete ${from.id} ${itemId} --token=${leaseToken}`);
  });

  test("a name that says a table format gets a table, and Parquet is imported with its types", async () => {
    const [from, to] = [await api.newCollection(), await api.newCollection()];
    const content = { zip: "02134", phone: "+44 20", count: 3 };
    await seed(shoal, from, [{ key: "k", sortField: "s", content }]);
    await shoal.settled();
    await run(`items export ${from.id} --output out.csv --raw-cells`);
    expect(readFileSync(join(cwd, "out.csv"), "utf8")).toMatch(
      /^key,sortField,content.zip,content.phone,content.count,.*\nk,s,02134,\+44 20,3,/,
    );
    await run(`items export ${from.id} --output out.parquet`);
    await run(`items import ${to.id} out.parquet --key-column key`);
    await shoal.settled();
    expect((await exportedLines(to)).join()).toContain(JSON.stringify(content));
  });

  test("restores an empty export", async () => {
    const collection = await api.newCollection();
    await exportedLines(collection);
    expect(await runJson(`items import ${collection.id} out.json`)).toEqual({ stored: 0, failed: 0 });
  });

  test("restores jobs in every state, and with --upsert undoes what has changed since", async () => {
    const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
    const [from, to] = [await api.newCollection(), await api.newCollection()];
    const claimJob = async ({ id }, key, leaseSeconds) =>
      (await client.claimJobs({ collectionId: id, key, workerId: "w", leaseSeconds, waitSeconds: 5 }))
        .jobs[0];
    const enqueue = (key, more) =>
      client.enqueueJob({ collectionId: from.id, key, sortField: "1", content: 1, ...more });
    await enqueue("delayed", { runAt: "2999-01-01", priority: 4 });
    await enqueue("started", { maxAttempts: 3 });
    await claimJob(from, "started", 1);
    await enqueue("failed", { content: "x".repeat(358_340) });
    await from.create({ key: "own", sortField: "1", metadata: { status: "not_started", attempts: 1e16 } });
    const { itemId, leaseToken } = await claimJob(from, "failed");
    await client.failJob({ collectionId: from.id, itemId, leaseToken, error: "no", retry: false });
    await from.create({ key: "order", sortField: "1", content: 1, metadata: { status: "completed" } });
    const before = await exportedLines(from, "jobs.jsonl");

    await runJson(`items import ${to.id} jobs.jsonl`);
    expect(await exportedLines(to)).toEqual(before);
    expect(await claimJob(to, "started")).toMatchObject({
      metadata: { attempts: 2 },
      job: { maxAttempts: 3 },
    });
    expect((await claimJob(to, "own")).job).toEqual({ attempts: 1 });
    const [failed] = await runJson(`jobs list ${to.id} failed --status failed`);
    await runJson(`jobs retry ${to.id} ${failed.itemId}`);
    await runJson(`items patch ${to.id} delayed 1 --metadata {"status":"cancelled","stale":1}`);
    expect((await runJson(`items get ${to.id} order 1`)).job).toBeUndefined();

    expect(await runJson(`items import ${to.id} jobs.jsonl --upsert`)).toEqual({ stored: 5, failed: 0 });
    const fields = (lines) => lines.filter(Boolean).map((line) => JSON.parse(line.replace(/,}$/, "}")));
    expect(fields(await exportedLines(to))).toEqual(fields(before));
    expect(await runJson(`jobs stats ${to.id} delayed`)).toMatchObject({ ready: 0, delayed: 1 });
  });

  test.each([
    [1, " --upsert"],
    [1100, ""],
  ])("restores an export of %i items exactly%s", async (count, flags) => {
    const [from, to] = [await api.newCollection(), await api.newCollection()];
    const unusualItem =
      '{"key":"a\\u0000/é","content":[9007199254740993,1.50,{"__proto__":null},"\\ud800\\n"],"metadata":{"x":null},"triggerUrls":{"http://127.0.0.1:9/":""}}';
    ok(await api.post(from.items(), unusualItem), 201);
    if (count > 1)
      ok(await api.post(from.path("/jobs"), { key: "q", content: 1, priority: 3, runAt: "2999-01-01" }), 201);
    if (count > 2) await seed(shoal, from, Array(count - 2).fill({ key: "k", content: "" }));
    const before = await exportedLines(from);
    expect(before.join()).toContain('[9007199254740993,1.50,{"__proto__":null},"\\ud800\\n"]');
    expect(await runJson(`items import ${to.id} out.json${flags}`)).toEqual({ stored: count, failed: 0 });
    expect(await exportedLines(to)).toEqual(before);
  });
});

test("the jobs, deliveries and keys commands work against a server", async () => {
  const receiver = await startReceiver((response) =>
    response.writeHead(receiver.calls.length === 1 ? 410 : 200).end(),
  );
  const { id } = await api.newCollection({ triggerUrls: [{ event: "onCreate", url: receiver.url }] });
  await runJson(`jobs enqueue ${id} q {"n":1} --priority 2`);
  const [{ itemId, leaseToken }] = await runJson(`jobs claim ${id} q`);
  await runJson(`jobs fail ${id} ${itemId} --token=${leaseToken} --error broken --no-retry`);
  expect(await runJson(`jobs list ${id} q --status failed`)).toMatchObject([
    { itemId, metadata: { error: "broken" } },
  ]);
  await runJson(`jobs retry ${id} ${itemId}`);
  expect(await runJson(`jobs stats ${id} q`)).toMatchObject({ ready: 1, failed: 0 });

  expect((await run(`deliveries list ${id}`)).stdout).toMatch(/failed\tonCreate.*answered 410/);
  expect(await runJson(`deliveries replay ${id}`)).toEqual({ replayed: 1 });

  const made = await runJson(`keys create reader --role read --collection ${id}`);
  expect((await run(`jobs cancel ${id} ${itemId}`, { SHOAL_API_KEY: made.key })).code).toBe(3);
  await runJson(`keys revoke ${made.id}`);
  expect(await runJson("keys list")).toEqual([]);
});

test("jobs are added and completed in batches, and a job that is refused sets the exit code", async () => {
  const { id } = await api.newCollection();
  const retain = (seconds) => runJson(`collections update ${id} --job-retention-seconds ${seconds}`);
  expect([(await retain(60)).jobRetentionSeconds, (await retain("none")).jobRetentionSeconds]).toEqual([
    60,
    undefined,
  ]);
  await runJson(`jobs enqueue ${id} q 1 --unique-key u --retry-delay 60`);
  const added = await run(`jobs enqueue-batch ${id} q [{"content":2},{"content":3,"uniqueKey":"u"}]`);
  expect(added).toMatchObject({ code: 2, stdout: expect.stringContaining("already has the uniqueKey") });
  expect(await runJson(`jobs queues ${id}`)).toMatchObject([{ key: "q", ready: 2 }]);
  const claimed = await runJson(`jobs claim ${id} q --limit 5`);
  expect(claimed[0].job.backoff).toEqual({ delaySeconds: 60 });
  await runJson(`jobs complete-batch ${id} @${writeTestFile("claimed.json", JSON.stringify(claimed))}`);
  expect(await runJson(`jobs list ${id} q --status completed`)).toHaveLength(2);
});

test("workflows are saved from a file and run to their end", async () => {
  await runJson("workflows create halve");
  expect((await run("workflows create halve")).code).toBe(5);
  const code = chain({
    a: {
      run: "({ n }) => { if (!n) throw new Error('no n'); return n / 2; }",
      parameters: { n: "@input.n" },
    },
  });
  await runJson(`workflows save halve ${writeTestFile("w.mjs", code)}`);
  expect((await run("workflows read halve")).stdout).toBe(code);
  expect((await run('workflows run halve {"n":8}')).stdout).toContain("a\tCOMPLETE\t4");
  expect(await run("workflows run halve")).toMatchObject({
    code: 2,
    stdout: expect.stringContaining("no n"),
  });
  expect(await runJson("workflows runs halve")).toMatchObject([{ status: "FAILED" }, { status: "COMPLETE" }]);
  expect((await run(`workflows save halve ${writeTestFile("w.mjs", chain({ a: {} }))}`)).stderr).toContain(
    "\n- a has no registered function",
  );
  const paused = writeTestFile("w.mjs", chain({ a: { type: "delay", ms: 86_400_000, retrys: 1 } }));
  expect((await run(`workflows save halve ${paused}`)).stderr).toContain("The nearest is retries");
  const { runId } = await runJson("workflows run halve --no-wait");
  expect((await runJson(`workflows cancel halve ${runId}`)).status).toBe("CANCELLED");
  expect((await run(`workflows status halve ${runId}`)).code).toBe(2);
  expect((await runJson(`workflows resume halve ${runId} --no-wait`)).resumes).toBe(1);
  expect((await runJson("workflows delete halve --cancel-runs")).cancelledRuns).toBe(1);
});

test("a workflow gets its triggers and settings by name", async () => {
  await runJson("workflows create nightly");
  const saved = await runJson(
    `workflows save nightly ${writeTestFile("w.mjs", chain())} --allow-tools-in-code`,
  );
  expect(saved.allowToolsInCode).toBe(true);
  const hook = await runJson("workflows add-trigger nightly api");
  const settings = writeTestFile("settings.json", '{"name": "Night", "cron": "0 3 * * *"}');
  await runJson(`workflows add-trigger nightly schedule @${settings}`);
  expect(await runJson("workflows triggers nightly")).toMatchObject([
    { name: "api", url: hook.url },
    { name: "Night", type: "schedule" },
  ]);
  expect((await run("workflows add-trigger nightly form")).stderr).toContain("api, interface, schedule");
  expect((await run("workflows add-trigger nightly schedule")).stderr).toContain("cron");
});

test("smoke passes and leaves no data behind, and fails when one of its checks fails", async () => {
  const remainingData = async () => [
    ok(await api.get("/datacollection")),
    await runJson("tool workflow_list"),
    ok(await api.get("/match-jobs")),
  ];
  const before = await remainingData();
  expect((await runJson("smoke")).map(({ ok }) => ok)).toEqual(Array(8).fill(true));
  expect(await remainingData()).toEqual(before);

  failTableCalls(shoal.services.api, PutCommand, {
    when: (input) => JSON.stringify(input).includes("not_started"),
  });
  expect(await run("smoke")).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/Store a job\tfalse.*\nClean up\ttrue/),
  });
  expect(await remainingData()).toEqual(before);
});

test("a run's report says when it shows only one round of a node in a loop", async () => {
  await runJson("workflows create rounds");
  const code = graph(
    {
      each: { type: "for-each", items: "@input.list", body: ["invert"] },
      invert: {
        parameters: { n: "@item" },
        run: "({ n }) => { if (n < 1) throw new Error('bad ' + n); return 1 / n; }",
        continueOnError: true,
      },
    },
    "start>each",
  );
  await runJson(`workflows save rounds ${writeTestFile("rounds.mjs", code)}`);
  const [one, several, failing] = await Promise.all(
    ["[2]", "[1,2,4]", "[1,0,-1]"].map((list) => run(`workflows run rounds {"list":${list}}`)),
  );
  expect(one.stderr).toMatch(/^Run \w+ is COMPLETE\n$/);
  expect(several.stdout).toContain("invert\tCOMPLETE\t0.25\n");
  expect(several.stderr).toContain("invert ran in 3 rounds. Only its last output is shown.");
  expect(failing.stdout).toMatch(/invert\tFAILED\t.*bad 0\n/);
  expect(failing.stderr).toContain("invert failed in 2 rounds. Only its first error is shown.");
});

/** Returns the lines that a result is printed as, on a terminal of this width. */
function printOnTerminal(result, width) {
  const { isTTY, columns } = process.stdout;
  Object.assign(process.stdout, { isTTY: true, columns: width });
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  try {
    print(result, false);
    return log.mock.calls.flat();
  } finally {
    Object.assign(process.stdout, { isTTY, columns });
    log.mockRestore();
  }
}

test("on a terminal, a table fits the width, does not shorten ids, and prints no control characters", () => {
  const value = [{ id: "I".repeat(20), name: `\x1b[2J${"n".repeat(50)}` }];
  expect(printOnTerminal({ value, columns: ["id", "name"] }, 40)).toEqual([
    `ID${" ".repeat(20)}NAME`,
    `${"I".repeat(20)}   [2J${"n".repeat(13)}…`,
  ]);
});

test("on a narrow terminal, a finding's id gets its own line, so that the reason is shown whole", async () => {
  const people = await api.newCollection({ duplicates: {} });
  const content = { name: "Ann Lee", email: "ann@example.com", phone: "503-555-0100" };
  for (const sortField of ["1", "2"]) await people.create({ sortField, content });
  await shoal.settled();
  const [{ id, why }] = await runJson(`duplicates list ${people.id}`);
  async function linesAt(columns) {
    const terminal = `Object.assign(process.stdout,{isTTY:true,columns:${columns}})`;
    const { stdout } = await run(`duplicates list ${people.id}`, {
      NODE_OPTIONS: `--import=data:text/javascript,${terminal}`,
    });
    return stdout.trimEnd().split("\n");
  }
  const [narrow, wide] = await Promise.all([linesAt(80), linesAt(160)]);
  expect(narrow).toEqual([
    expect.stringMatching(/^SCORE +OLDER +NEWER +WHY$/),
    "  ID",
    expect.stringContaining(why),
    `  ${id}`,
  ]);
  expect(wide).toEqual([expect.stringMatching(/WHY +ID$/), expect.stringContaining(`${why}  ${id}`)]);
});

test("a collection's signing secret is printed alone, and can be rotated", async () => {
  const { id } = await api.newCollection();
  const stored = async () => ok(await api.get(`/datacollection/${id}/signing-secret`)).secret;
  const first = await stored();
  expect((await run(`collections signing-secret ${id}`)).stdout).toBe(`${first}\n`);
  const { secret } = await runJson(`collections rotate-signing-secret ${id}`);
  expect(secret).not.toBe(first);
  expect(secret).toBe(await stored());
});

test("a delivery can be cancelled, and replayed to a new URL", async () => {
  const [old, current] = [
    await startReceiver((response) => response.writeHead(500).end()),
    await startReceiver(),
  ];
  const { id: collection, create } = await api.newCollection({ triggerUrls: { [old.url]: "" } });
  await create();
  await shoal.settled();
  const id = old.calls[0].headers["webhook-id"];
  expect((await runJson(`deliveries cancel ${collection} ${id}`)).status).toBe("cancelled");
  ok(await api.patch(`/datacollection/${collection}`, { triggerUrls: { [current.url]: "" } }));
  expect((await runJson(`deliveries replay ${collection} ${id} --url ${current.url}`)).url).toBe(current.url);
});

test("a schedule that enqueues can be created, run and paused", async () => {
  const { id: collection } = await api.newCollection();
  const cron = ["0", "6", "*", "*", "*"].join("\t");
  const { id } = await runJson(`schedules create ${collection} q ${cron} --enqueue {"n":1} --priority 2`);
  await runJson(`schedules run ${id}`);
  await runJson(`schedules pause ${id}`);
  expect(await runJson(`schedules list ${collection}`)).toMatchObject([{ id, enabled: false }]);
  expect((await run(`schedules list ${collection}`)).stdout).toMatch(/\tLASTERROR\tENABLED\n.*\tfalse\n$/);
  expect(await runJson(`jobs list ${collection} q`)).toMatchObject([
    { content: { n: 1 }, job: { priority: 2 } },
  ]);
});

test("a schedule with --unique-key adds no job while its last one is open", async () => {
  const { id: collection } = await api.newCollection();
  const create = `schedules create ${collection} q ${["0", "6", "*", "*", "*"].join("\t")} --unique-key daily`;
  expect(await run(create)).toMatchObject({ code: 1, stderr: expect.stringContaining("need --enqueue") });
  const { id } = await runJson(`${create} --enqueue 1`);
  await runJson(`schedules run ${id}`);
  expect(await run(`schedules run ${id}`)).toMatchObject({
    code: 5,
    stderr: expect.stringContaining('"daily"'),
  });
  expect(await runJson(`jobs list ${collection} q`)).toHaveLength(1);
});

test("a key's resources can be listed, and disabled with it", async () => {
  const { id: collectionId } = await api.newCollection();
  const { id, key } = await runJson("keys create leaver --role write");
  ok(await api.as(key).post("/schedules", { collectionId, key: "q", cron: "0 0 1 1 *" }), 201);
  expect(await runJson(`keys resources ${id}`)).toMatchObject([{ type: "schedule", enabled: true }]);
  expect(await runJson(`keys revoke ${id} --disable`)).toMatchObject([{ type: "schedule", enabled: false }]);
});
