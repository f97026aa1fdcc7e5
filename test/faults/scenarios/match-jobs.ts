/** A match job, of strings or of an uploaded file's records, gives the result of the library. */

import { isDeepStrictEqual } from "node:util";
import { dedupe } from "../../../shared/index.ts";
import { manyPeople } from "../../support/contacts.ts";
import { pausing } from "../fixtures.ts";

const NAMES = Array.from({ length: 300 }, (_, n) => `${(n % 280) ** 5} ${(n % 280) ** 3} street`);
const STRING_CONFIG = { similarity_threshold: 0.9 };
const RECORDS = manyPeople(100);
const RECORD_CONFIG = { scorer: "records", output_format: "membership_map" };
const CSV = Buffer.from([Object.keys(RECORDS[0]), ...RECORDS.map(Object.values)].join("\n"));

export async function matchJobs({ client, tryCall, trySend, check }) {
  const pairs = await dedupe(NAMES, STRING_CONFIG);
  const groups = await dedupe(RECORDS, RECORD_CONFIG);
  const accepted = [];
  let collected = 0;

  async function submit(input) {
    const response = await tryCall("dedupe", { ...input, async: true });
    if (response) accepted.push(response.jobId);
  }

  /** Returns the upload's id, or undefined if a step failed. */
  async function upload() {
    const { uploadId, parts } =
      (await tryCall("createUpload", { filename: "people.csv", bytes: CSV.length })) ?? {};
    return parts && (await trySend(parts[0].url, { method: "PUT", body: CSV }))?.ok ? uploadId : undefined;
  }

  async function checkConversion(uploadId) {
    await tryCall("previewUpload", { uploadId });
    const converted = await tryCall("convertUpload", { uploadId });
    const file = converted && (await trySend(converted.url));
    if (!file) return;
    const expected = RECORDS.map((record) => JSON.stringify(record)).join("\n");
    check(file.body.trim() === expected, `An upload was converted to other records: ${uploadId}`);
  }

  /**
   * A job is deleted only once its result has been checked. An unfinished one goes to the back, because a kill can
   * stop a job for minutes.
   */
  async function collectNext() {
    const jobId = accepted.shift();
    if (!jobId) return;
    const job = await tryCall("getMatchJob", { jobId });
    const result = job?.status === "completed" && (await tryCall("getMatchResult", { jobId }));
    if (!result) return void accepted.push(jobId);
    checkResult(job, result);
    await tryCall("deleteMatchJob", { jobId });
    collected++;
  }

  function checkResult({ jobId, status, rows, error }, result) {
    const isRight = isDeepStrictEqual(result?.response_data, rows === RECORDS.length ? groups : pairs);
    check(isRight, `The match job ${jobId} is ${status}, without the right result: ${error?.message}`);
  }

  async function act() {
    await submit({ data: NAMES, config: STRING_CONFIG });
    const uploadId = await upload();
    if (uploadId) {
      await submit({ source: { uploadId }, config: RECORD_CONFIG });
      await checkConversion(uploadId);
    }
    await collectNext();
    await collectNext();
  }

  return {
    clients: [pausing(1500, act)],
    async verify() {
      const jobs = await Array.fromAsync(client.listMatchJobs());
      for (const job of jobs)
        checkResult(
          job,
          job.status === "completed" ? await client.getMatchResult({ jobId: job.jobId }) : undefined,
        );
      for (const jobId of accepted)
        check(
          jobs.some((job) => job.jobId === jobId),
          `A match job is lost: ${jobId}`,
        );
    },
    totals: () => ({ matchJobs: collected + accepted.length }),
    async spoil() {
      accepted.push("never accepted");
      await client.request("dedupe", { data: ["a"], async: true });
      return ["match job is lost", "without the right result"];
    },
  };
}
