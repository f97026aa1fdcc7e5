import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { ok, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";

const shoal = useShoal();
const { api } = shoal;
const jobs = matchJobsOn(shoal);

test("a response and a job break ties in the same way, and both count them", async () => {
  const request = {
    data_a: ["F#", "F++", "Go"],
    data_b: ["F++", "F#", "Go"],
    config: { remove_punctuation: true, output_format: "index_pairs" },
  };
  const response_data = [
    [0, 1, 1],
    [1, 0, 1],
    [2, 2, 1],
  ];
  expect(ok(await api.post("/reconcile", request))).toEqual({
    status: "success",
    response_data,
    tiedRows: 2,
  });
  const jobId = await jobs.start("/reconcile", request);
  expect(await jobs.ended(jobId)).toMatchObject({ tiedRows: 2 });
  expect(ok(await api.get(`/match-jobs/${jobId}/result`))).toMatchObject({ response_data, tiedRows: 2 });
});

test("the placeholders of an upload match nothing, even in joined columns, and stay in its result", async () => {
  const csv = "first,last\nN/A,NULL\nN/A,NULL\nAnn,unknown\nDan,unknown\nAnn,\n";
  const source = { uploadId: await jobs.upload("people.csv", csv), columns: ["first", "last"] };
  const jobId = await jobs.start("/dedupe", { source, config: { output_format: "membership_map" } });
  expect(await jobs.csv(jobId)).toBe(
    "first,last,group,score\nN/A,NULL,0,1\nN/A,NULL,1,1\nAnn,unknown,2,1\nDan,unknown,3,1\nAnn,,2,1\n",
  );
  expect((await jobs.status(jobId)).notes).toEqual([expect.stringContaining("6 cells are placeholders")]);

  const config = { output_format: "membership_map", ignore_values: [] };
  expect(await jobs.result(await jobs.start("/dedupe", { source, config }))).toEqual([0, 0, 2, 2, 4]);
});

test("the client gives a list the same result and ties when it is large enough to be uploaded", async () => {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  for (const blanks of [0, 400]) {
    const ties = [];
    const b = ["N/A", "N/A", ...Array(blanks).fill(" ".repeat(10_000))];
    const options = { onTies: (count) => ties.push(count) };
    expect(await client.reconcile(["N/A"], b, { output_format: "index_pairs" }, options)).toEqual([
      [0, 0, 1],
    ]);
    expect(ties).toEqual([1]);
  }
});

test("between records too, the identical row wins a tie, and the tie is counted", async () => {
  const email = "ann@example.com";
  const request = {
    data_a: [{ name: "Ann Lee", email }],
    data_b: ["ANN LEE", "Ann Lee"].map((name) => ({ email, name })),
    config: { output_format: "index_pairs" },
  };
  const expected = { response_data: [[0, 1, expect.any(Number)]], tiedRows: 1 };
  expect(ok(await api.post("/reconcile", request))).toMatchObject(expected);
  const jobId = await jobs.start("/reconcile", request);
  await jobs.ended(jobId);
  expect(ok(await api.get(`/match-jobs/${jobId}/result`))).toMatchObject(expected);
});

test.each([
  ["rawCsv", "format=csv&rawCells=true", "text,group,score\n=A1,0,1\n"],
  ["cells", "format=cells", '["text","group","score"]\n["=A1",0,1]\n'],
])("a job stores its result as %s only on request", async (format, query, file) => {
  const resultOf = async (extraFormats) => {
    const config = { output_format: "membership_map" };
    const jobId = await jobs.start("/dedupe", { data: ["=A1"], config, extraFormats });
    await jobs.ended(jobId);
    return api.get(`/match-jobs/${jobId}/result?${query}`);
  };
  expect(JSON.stringify(ok(await resultOf(), 409))).toContain(format);
  expect(await (await fetch(ok(await resultOf([format])).url)).text()).toBe(file);
});
