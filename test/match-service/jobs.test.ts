import { gzipSync } from "node:zlib";
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import writeExcelFile from "write-excel-file/node";
import { dedupe, reconcile } from "../../shared/match/index.ts";
import { dedupeFormats, reconcileFormats, scorers } from "../../shared/match/options.ts";
import { createServices } from "../../shared/storage/services.ts";
import { drawnRows } from "../match/inputs.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;
const jobs = matchJobsOn(shoal);
const DAY = 86_400_000;

async function storedObjectNames(jobId) {
  const { s3, config } = createServices(shoal.stack.env);
  const { Contents = [] } = await s3.send(
    new ListObjectsV2Command({ Bucket: config.bucketName(), Prefix: `matches/${jobId}/` }),
  );
  return Contents.map(({ Key }) => Key.split("/").at(-1)).sort();
}

describe("a job gives the same result as matching in one process", () => {
  const data = [
    null,
    "",
    '"a",\n\ud800',
    '"a",\n\ud800',
    ...drawnRows(200, "first |baptist |of |st |john |johns ".split("|"), 2, 5),
  ];
  const cases = (formats) =>
    formats.map((output_format, index) => ({ output_format, scorer: scorers[index % 3] }));

  test.each(cases(dedupeFormats))("dedupe %j", async (config) => {
    expect(await jobs.result(await jobs.start("/dedupe", { data, config }))).toEqual(
      await dedupe(data, config),
    );
  });

  test.each(cases(reconcileFormats))("reconcile %j", async (config) => {
    const [data_a, data_b] = [data.slice(0, 80), data.slice(80)];
    const jobId = await jobs.start("/reconcile", { data_a, data_b, config });
    expect(await jobs.result(jobId)).toEqual(await reconcile(data_a, data_b, config));
  });

  test.each([[[]], [[null]]])("for %j", async (data) => {
    expect(await jobs.result(await jobs.start("/dedupe", { data }))).toEqual([]);
  });
});

test("a result that is too large for a response is made by a job, and is read in pages", async () => {
  const request = { data: Array(700).fill('"東京" Incorporated'), config: { output_format: "string_pairs" } };
  const { status, jobId, statusUrl } = ok(await api.post("/dedupe", request), 202);
  expect([status, statusUrl]).toEqual(["accepted", `${shoal.stack.url}/match-jobs/${jobId}`]);
  const pages = await jobs.pages(jobId);
  expect(pages.length).toBeGreaterThan(1);
  expect(pages.flat()).toHaveLength((700 * 699) / 2);
  expectError(await api.get(`/match-jobs/${jobId}/result?cursor=1`), 400);
});

test("with more than 50 million pairs, a request is rejected and a job fails before any chunk runs", async () => {
  const data = Array(50_000).fill("Acme");
  expect(expectError(await api.post("/dedupe", { data }), 413).message).toMatch(/50,000,000 pairs.*top_k/);
  const jobId = await jobs.start("/dedupe", { data });
  expect(await jobs.ended(jobId)).toMatchObject({
    status: "failed",
    error: { code: "too_large" },
    chunks: { total: 0 },
  });
  expect(expectError(await api.get(`/match-jobs/${jobId}/result`), 409).message).toContain("top_k");
});

describe("uploads", () => {
  const table = [
    ["id", "name"],
    ["1", "Café Müller"],
    ["2", "=Zeta"],
    ["3", "Café Müller"],
  ];
  const text = (separator) => table.map((row) => `${row.join(separator)}\r\n`).join("");
  const records = table.slice(1).map(([id, name]) => ({ id, name }));
  const config = { output_format: "membership_map" };

  test.each([
    ["a.csv", Buffer.from(text(";"), "latin1")],
    ["a.tsv.gz", gzipSync(text("\t"))],
    ["a.json", JSON.stringify(records)],
    ["a.jsonl", records.map((record) => JSON.stringify(record)).join("\n")],
    ["a.xlsx", writeExcelFile(table).toBuffer()],
  ])("%s is matched, and downloaded with its original columns", async (filename, content) => {
    const source = { uploadId: await jobs.upload(filename, await content), columns: ["Name"] };
    const { jobId } = ok(await api.post("/dedupe", { source, config }), 202);
    expect(await jobs.csv(jobId)).toBe(
      "id,name,group,score\n1,Café Müller,0,1\n2,'=Zeta,1,1\n3,Café Müller,0,1\n",
    );
    expect(await jobs.result(jobId)).toEqual([0, 1, 0]);
    expect((await jobs.status(jobId)).notes).toHaveLength(filename === "a.csv" ? 1 : 0);
  });

  const twoParts = `${"\n".repeat(8 * 2 ** 20 - 4)}Café\nCafé\n`;

  test("a character that is split across two parts is decoded, and an upload can be reconciled with an array", async () => {
    const source_a = { uploadId: await jobs.upload("a.txt", twoParts) };
    const jobId = await jobs.start("/reconcile", {
      source_a,
      data_b: ["x", "Café"],
      config: { output_format: "index_pairs" },
    });
    expect(await jobs.result(jobId)).toEqual([
      [0, 1, 1],
      [1, 1, 1],
    ]);
  });

  test.each([
    ["a damaged Parquet file", ["a.parquet", "PAR1\x15 and no more"], {}, "not a readable Parquet file"],
    [
      "a missing part",
      ["a.txt", twoParts, (part, index) => index === 0 && part],
      {},
      "part 2 of 2, bytes 8388608 to 8388616, was not uploaded",
    ],
    ["a short part", ["a.txt", "abc\n", (part) => part.subarray(1)], {}, "has the wrong size: 3 bytes"],
    [
      "a broken file",
      ["a.csv.gz", gzipSync(text(",")).subarray(0, 20)],
      {},
      "a.csv.gz: its gzip data is damaged",
    ],
    [
      "an unknown column",
      ["a.csv", text(",")],
      { columns: ["nmae"] },
      "Set source.columns to one of: id, name",
    ],
    ["one row too many", ["a.txt.gz", gzipSync("a\n".repeat(10_000_001))], {}, "limit of 10,000,000 rows"],
  ])("%s fails the job with a message that names the problem", async (_what, upload, options, message) => {
    const jobId = await jobs.start("/dedupe", {
      source: { uploadId: await jobs.upload(...upload), ...options },
    });
    expect(await jobs.ended(jobId)).toMatchObject({
      status: "failed",
      error: { message: expect.stringContaining(message) },
    });
    expect(await storedObjectNames(jobId)).toEqual([]);
  });

  test("a part's URL signs the length, and does not include the checksum of an empty body", async () => {
    const { parts } = ok(await api.post("/uploads", { filename: "a.txt", bytes: 5 }), 201);
    expect(new URL(parts[0].url).searchParams.get("X-Amz-SignedHeaders")).toBe("content-length;host");
    expect(parts[0].url).not.toMatch(/checksum/i);
  });
});

test.each([
  ["/uploads", { filename: "a.csv", bytes: 2 ** 30 + 1 }, 413, "bytes"],
  ["/dedupe", { source: { uploadId: "nope" } }, 404, "source.uploadId"],
  ["/dedupe", { source: { uploadId: "x", column: ["a"] } }, 400, "source.column"],
  ["/dedupe", { source: {} }, 400, "source"],
  ["/dedupe", { data: [], source: { uploadId: "x" } }, 400, "source"],
  ["/dedupe", { data: ["x".repeat(10_001)], async: true }, 400, "data[0]"],
  ["/dedupe", { data: [], callbackUrl: "/relative" }, 400, "callbackUrl"],
  ["/reconcile", { data_a: [] }, 400, "data_b"],
])("bad input to %s starts no job (%#)", async (path, body, status, errorPath) => {
  const newest = async () => ok(await api.get("/match-jobs?limit=1")).items[0]?.jobId;
  const before = await newest();
  expect(expectError(await api.post(path, body), status).path).toBe(errorPath);
  expect(await newest()).toBe(before);
});

test("the callback gets the final status, signed with the secret in the 202, and is retried if it fails", async () => {
  const receiver = await startReceiver((response) =>
    response.writeHead(receiver.calls.length === 1 ? 500 : 200).end(),
  );
  const { jobId, callbackSecret } = ok(
    await api.post("/dedupe", { data: ["a", "a"], callbackUrl: receiver.url }),
    202,
  );
  await shoal.settled();
  const status = await api.get(`/match-jobs/${jobId}`);
  expect(new Webhook(callbackSecret).verify(receiver.calls[0].text, receiver.calls[0].headers)).toEqual(
    status.body,
  );
  expect(status.body).toMatchObject({ status: "completed", rows: 2, results: 1 });
  expect(status.text).not.toContain(callbackSecret);

  await shoal.runSchedulerAfter(60_000);
  expect(receiver.calls.map(({ headers }) => headers["webhook-id"])).toEqual([
    `msg_${jobId}`,
    `msg_${jobId}`,
  ]);
});

test("a finished job keeps only its result, and deleting it removes that", async () => {
  const jobId = await jobs.start("/dedupe", { data: ["a", "a"] });
  await shoal.settled();
  expect(await storedObjectNames(jobId)).toEqual(["0", "result.csv"]);
  expect(ok(await api.delete(`/match-jobs/${jobId}`))).toEqual({ status: "removed" });
  expectError(await api.get(`/match-jobs/${jobId}`), 404);
  await shoal.settled();
  expect(await storedObjectNames(jobId)).toEqual([]);
});

test("a key limited to collections can access only its own uploads and jobs, and a read key cannot upload", async () => {
  const { id } = await api.newCollection();
  const clientWithKey = async (settings) =>
    api.as(ok(await api.post("/keys", { name: "k", ...settings }), 201).key);
  const [limited, reader] = [
    await clientWithKey({ role: "write", collections: [id] }),
    await clientWithKey({ role: "read" }),
  ];
  const [theirs, own] = [
    await jobs.start("/dedupe", { data: [] }, reader),
    await jobs.start("/dedupe", { data: [] }, limited),
  ];

  expect(ok(await limited.get("/match-jobs")).items.map(({ jobId }) => jobId)).toEqual([own]);
  for (const path of ["", "/result"]) expectError(await limited.get(`/match-jobs/${theirs}${path}`), 404);
  expectError(await limited.delete(`/match-jobs/${theirs}`), 404);
  expectError(await limited.post("/dedupe", { source: { uploadId: await jobs.upload("a.txt", "a") } }), 404);
  expectError(await reader.post("/dedupe", { data: [], callbackUrl: (await startReceiver()).url }), 403);
});

test("uploads and results are gone after 7 days", async () => {
  const source = { uploadId: await jobs.upload("a.txt", "a") };
  const jobId = await jobs.start("/dedupe", { source });
  await shoal.settled();
  shoal.clock.advance(7 * DAY - 60_000);
  ok(await api.get(`/match-jobs/${jobId}/result`));
  shoal.clock.advance(120_000);
  expectError(await api.get(`/match-jobs/${jobId}/result`), 404);
  expectError(await api.post("/dedupe", { source }), 404);
  expect(ok(await api.get("/match-jobs")).items).toEqual([]);
  shoal.clock.advance(-7 * DAY);
});

test("a part may be sent as curl sends it, and a huge header cell is shortened in the error message", async () => {
  const body = `${"x".repeat(450_000)},b\nfoo,bar\n`;
  const { uploadId, parts } = ok(await api.post("/uploads", { filename: "a.csv", bytes: body.length }), 201);
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  expect((await fetch(parts[0].url, { method: "PUT", headers, body })).status).toBe(200);
  const { error } = await jobs.ended(
    await jobs.start("/dedupe", { source: { uploadId, columns: ["name"] } }),
  );
  expect(error.message).toMatch(/no column "name".*x…, b$/);
});
