import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { memoryLimits } from "../../shared/memory.ts";
import { limits } from "../../shared/util/limits.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";

const shoal = useShoal({ env: { SHOAL_MEMORY_QUOTA_MB: "512" } });
const { api } = shoal;
const jobs = matchJobsOn(shoal);
const MB = 2 ** 20;

test("with the usual quota, every limit has its documented value", () => {
  const { fileBytes, matchRows, matchPairs, recordRows } = limits;
  const documented = { fileBytes, matchRows, matchPairs, recordRows, recordCells: 16_000_000 };
  expect(memoryLimits()).toMatchObject({ ...documented, searchMemoryMb: 400, maxLiveItems: 120_000 });
  expect([1024, 512].map((quota) => memoryLimits(quota).maxLiveItems)).toEqual([54_000, 10_000]);
  expect(memoryLimits(3008)).toEqual(memoryLimits());
});

test("an upload or a preview that would not fit in a low memory quota is rejected with the lower limit", async () => {
  const upload = await api.post("/uploads", { filename: "a.csv", bytes: 74 * MB });
  expect(expectError(upload, 413).message).toContain("at most 73 MB");
  const preview = async (name, content) => api.get(`/uploads/${await jobs.upload(name, content)}/preview`);
  const large = await preview("a.csv.gz", gzipSync(Buffer.alloc(12 * MB, "a\n")));
  expect(expectError(large, 413).message).toContain("limit of 11 MB");
  expect(ok(await preview("b.csv", "name,city\nAda,London\n")).rows).toEqual([["Ada", "London"]]);
});

test("a caller is told the lower limits of a file, and a file of that size is accepted", async () => {
  const { uploadBytes, convertBytes } = ok(await api.get("/me")).limits;
  expect([uploadBytes, convertBytes]).toEqual([73 * MB, 2 * MB]);
  expect((await api.post("/uploads", { filename: "a.csv", bytes: uploadBytes })).status).toBeLessThan(300);
  const uploadId = await jobs.upload("a.csv", Buffer.alloc(convertBytes + 1, "a\n"));
  const converted = await api.post(`/uploads/${uploadId}/records`, {});
  expect(expectError(converted, 413).message).toContain("larger than 2 MB");
});

test("a job with more records than fit fails with the lower limit", async () => {
  const uploadId = await jobs.upload("a.csv", `name,city\n${"Ada,Rome\n".repeat(74_001)}`);
  const started = await jobs.start("/dedupe", { source: { uploadId }, config: { scorer: "records" } });
  expect((await jobs.ended(started)).error.message).toContain("at most 74,000 rows");
});
