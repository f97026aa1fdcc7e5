import { availableParallelism } from "node:os";
import { expect, test } from "vitest";
import { createClient, dedupeRecords, reconcileRecords } from "../../shared/index.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { contactGroups, contacts, manyPeople } from "../support/contacts.ts";
import { matchJobsOn } from "../support/match-jobs.ts";
import { connect } from "../support/mcp.ts";

// Every chunk runs out of time after its first few units.
const shoal = useShoal({ env: { SHOAL_CHUNK_SECONDS: "0.000001" } });
const { api } = shoal;
const jobs = matchJobsOn(shoal);
const newClient = () => createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });

async function runJob(path, request) {
  const jobId = await jobs.start(path, request);
  const job = await jobs.ended(jobId);
  expect(job, job.error?.message).toMatchObject({ status: "completed" });
  const first = await api.get(`/match-jobs/${jobId}/result`);
  const { nextCursor: _nextCursor, ...response } = first.body;
  if (Array.isArray(response.response_data)) response.response_data = await jobs.result(jobId);
  return { job, response, text: first.text };
}

test("objects are matched as records, and the response has the fields and the model", async () => {
  const config = { output_format: "membership_map" };
  const response = ok(await api.post("/dedupe", { data: contacts, config }));
  expect(response).toEqual({ status: "success", ...(await dedupeRecords(contacts, config)) });
  expect(response.response_data).toEqual(contactGroups);
});

test("a model is accepted if its whole numbers are written as 1.0", async () => {
  const { model } = await dedupeRecords(contacts);
  const body = JSON.stringify({ data: contacts, config: { model } }).replace('"format":1', '"format":1.0');
  expect(ok(await api.post("/dedupe", body)).model).toEqual(model);
});

test("exact numbers and __proto__ come back as they were sent, also from a job", async () => {
  const record = '{"name":"Ann Lee","n":9007199254740993,"price":1.50,"__proto__":{"a":1}}';
  const body = `{"data":[${record},{"name":"Ann Lee"}],"config":{"output_format":"merged_records"}}`;
  expect((await api.post("/dedupe", body)).text).toContain(record);
  expect((await runJob("/dedupe", body)).text).toContain(record);
});

test.each([
  [{ data: contacts, explain: true }, "explain goes inside config"],
  [{ data: JSON.stringify(contacts) }, "The flat form matches only strings"],
  [{ data: contacts, config: { one_to_one: true } }, "only for reconcile"],
  [{ data: contacts, async: true, config: { output_format: "merged_records", keep: "newest:x" } }, '"x"'],
])("a bad request is a 400 (%#)", async (body, message) => {
  expect(expectError(await api.post("/dedupe", body), 400).message).toContain(message);
});

test("a job with several chunks gives the same result as one process", async () => {
  // The first chunk does one unit of 1,024 rows on each thread, and there are at most 16 threads.
  const rows = 1024 * Math.min(16, availableParallelism()) + 100;
  const data = manyPeople(rows);
  const config = { output_format: "row_annotations", explain: true, decisions: { different: [[3, 4]] } };
  const { job, response } = await runJob("/dedupe", { data, config });
  expect(job).toMatchObject({ rows, results: rows, doubtfulGroups: expect.any(Number) });
  expect(job.chunks.done).toBeGreaterThan(1);
  expect(response).toEqual({ status: "success", ...(await dedupeRecords(data, config)) });
  expect([4, 9].map((row) => response.response_data[row].rep_index)).toEqual([4, 8]);
});

test("a job takes a model and decisions that are too large for its row", async () => {
  const people = manyPeople(100);
  const [data_a, data_b] = [0, 1].map((side) => people.filter((_, row) => row % 2 === side));
  const { model } = await reconcileRecords(data_a, data_b);
  const decisions = { different: Array(70_000).fill([10, 20]) };
  const config = { model, decisions, one_to_one: true, explain: true };
  const { response } = await runJob("/reconcile", { data_a, data_b, config });
  expect(response).toEqual({ status: "success", ...(await reconcileRecords(data_a, data_b, config)) });
  expect(response.response_data.filter(({ matched }) => matched)).toHaveLength(20);
});

test("an upload is compared by the chosen columns, and its result has all of them", async () => {
  const uploadId = await jobs.upload("a.csv", "name,note,note\nAnn Lee,=x,\nRaj Patel,y,\nann lee,,z\n");
  const config = { scorer: "records", output_format: "merged_records" };
  const { job, response } = await runJob("/dedupe", { source: { uploadId, columns: ["NAME"] }, config });
  expect(response.fields.map(({ column }) => column)).toEqual(["name"]);
  expect(response.response_data[0]).toEqual({
    record: { name: "Ann Lee", note: "=x", "note (2)": "z" },
    indices: [0, 2],
  });
  expect(await jobs.csv(job.jobId)).toBe("name,note,note (2)\nAnn Lee,'=x,z\nRaj Patel,y,\n");
});

test("a job fails with the cause if its options do not fit its file", async () => {
  const source = { uploadId: await jobs.upload("a.jsonl", '{"name":"Ann"}\n{"name":"Bo"}\n') };
  const config = { scorer: "records", fields: { zip: { must_match: true } } };
  expect(await jobs.ended(await jobs.start("/dedupe", { source, config }))).toMatchObject({
    status: "failed",
    error: { code: "invalid_request", path: "config.fields.zip" },
  });
});

test("an option for a column that the source leaves out says so", async () => {
  const source = { uploadId: await jobs.upload("a.csv", "name,zip\nAnn,1\nBo,2\n"), columns: ["name"] };
  const config = { scorer: "records", fields: { zip: { must_match: true } } };
  const job = await jobs.ended(await jobs.start("/dedupe", { source, config }));
  expect(JSON.stringify(job.error)).toContain("but it is not among those chosen to be compared");
});

test("a collection's items are named by id, in decisions too, both directly and from a job", async () => {
  const collection = await api.newCollection();
  const { results } = await collection.createMany(
    contacts
      .filter(Boolean)
      .map((content, row) => ({ key: "people", sortField: `${row}`, content, metadata: { team: "a" } })),
  );
  const [ann, raj, ann2, raj2, mia] = results.map(({ itemId }) => itemId);
  const source = { collectionId: collection.id, key: "people" };
  const config = {
    scorer: "records",
    output_format: "membership_map",
    decisions: { different: [[raj, raj2]] },
  };
  const direct = ok(await api.post("/dedupe", { source, config }));
  expect(direct.response_data).toEqual({ [ann]: ann, [raj]: raj, [ann2]: ann, [raj2]: raj2, [mia]: mia });
  expect((await runJob("/dedupe", { source, config })).response).toEqual(direct);

  const { job, response } = await runJob("/dedupe", {
    source: { ...source, fields: ["content.email", "metadata.team"] },
    config: { scorer: "records", output_format: "merged_records" },
  });
  expect(response.fields.map(({ column }) => column)).toEqual(["email", "metadata.team"]);
  expect(response.response_data[1]).toEqual({
    record: { ...contacts[1], "metadata.team": "a" },
    indices: [raj, raj2],
  });
  const [header, first] = (await jobs.csv(job.jobId)).split("\n");
  expect(header).toMatch(/^itemId,key,sortField,name,email,phone,address.city,/);
  expect(first).toContain(`${ann2},people,2,ann lee,ann.lee@example.com,503-555-0100,Portland,`);

  const byIndex = { source, config: { ...config, decisions: { same: [[0, 1]] } } };
  expect(expectError(await api.post("/dedupe", byIndex), 400).message).toContain(
    "must be the itemId of an item",
  );
  const decisions = { same: [[ann, raj]], different: [[raj, ann]] };
  const contradictory = await api.post("/dedupe", { source, config: { ...config, decisions } });
  expect(expectError(contradictory, 400).message).toContain(
    `different[0] keeps ["${raj}","${ann}"] apart, but same[0] ["${ann}","${raj}"] joins`,
  );
});

test("the client gives the library's result, also when it must upload the records and read several pages", async () => {
  const client = newClient();
  expect(await client.dedupe(contacts, { output_format: "membership_map" })).toEqual(contactGroups);
  expect(await client.reconcileRecords(contacts, contacts)).toEqual(
    await reconcileRecords(contacts, contacts),
  );

  const large = [
    ...manyPeople(10).map((person) => ({ ...person, file: { text: "x".repeat(320_000) } })),
    null,
  ];
  const config = { output_format: "merged_records", fields: { "file.text": { ignore: true } } };
  const statuses = [];
  const response = await client.dedupeRecords(large, config, {
    onStatus: ({ status }) => statuses.push(status),
  });
  expect(statuses).toContain("completed");
  expect(response).toEqual(await dedupeRecords(large, config));
  await expect(client.dedupe(large, { scorer: "trigram" })).rejects.toMatchObject({ path: "config.scorer" });
});

test("the MCP tools take records, and discovery finds them", async () => {
  const { call } = await connect(shoal.stack);
  const { response_data, fields } = await call("match_dedupe", { data: contacts });
  expect(response_data.map(([a, b]) => [a, b])).toEqual([
    [0, 2],
    [1, 4],
  ]);
  expect(fields[0]).toMatchObject({ column: "name", used: true });
  const { tools } = await call("capabilities_discover", { request: "merge duplicate contact records" });
  expect(tools[0].name).toBe("match_dedupe");
});
