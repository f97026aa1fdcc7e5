import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";

const shoal = useShoal();
const { api } = shoal;
const jobs = matchJobsOn(shoal);

const convert = (uploadId, options = {}, caller = api) =>
  caller.post(`/uploads/${uploadId}/records`, options);
const textOf = async (response) => (await fetch(ok(response).url)).text();

test("a table's rows become records of text, and each choice of options has its own link", async () => {
  const uploadId = await jobs.upload("a.csv", Buffer.from("name;zip\nMüller;02134\n", "latin1"));
  const [withHeader, without] = [await convert(uploadId), await convert(uploadId, { headerRow: 0 })];
  expect(await textOf(withHeader)).toBe(`{"name":"Müller","zip":"02134"}\n`);
  expect(withHeader.body.notes).toEqual([expect.stringContaining("Windows-1252")]);
  expect(await textOf(without)).toMatch(/^{"column 1":"name","column 2":"zip"}\n/);
});

test("records of 60 MB are converted whole", async () => {
  const records = `{"text":"${"x".repeat(2 ** 20)}"}\n`.repeat(60);
  const text = await textOf(await convert(await jobs.upload("a.jsonl.gz", gzipSync(records))));
  expect(text === records).toBe(true);
});

test("JSON keeps its types and every digit", async () => {
  const record = `{"id":9007199254740993,"to":{"vip":true}}`;
  expect(await textOf(await convert(await jobs.upload("a.json.gz", gzipSync(`[${record}]`))))).toBe(
    `${record}\n`,
  );
});

test("a file that is broken, too large or someone else's is rejected", async () => {
  expectError(await convert(await jobs.upload("a.json", `[{"a":`)), 400);
  const large = ok(await api.post("/uploads", { filename: "large.csv", bytes: 21 * 2 ** 20 }), 201);
  const response = await convert(large.uploadId);
  expectError(response, 413);
  expect(response.body.error.message).toMatch(/larger than 20 MB.*shoal items import/);

  const { id } = await api.newCollection();
  const { key } = ok(await api.post("/keys", { name: "k", role: "write", collections: [id] }), 201);
  expectError(await convert(await jobs.upload("a.csv", "name\nAnn\n"), {}, api.as(key)), 404);
});
