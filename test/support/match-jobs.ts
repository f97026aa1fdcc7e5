import { expect } from "vitest";
import { ok } from "./api.ts";

/** With these settings every request becomes a job, and every chunk runs out of time after its first few units. */
export const smallChunksEnv = { SHOAL_REQUEST_MATCH_SECONDS: "0", SHOAL_CHUNK_SECONDS: "0.000001" };

/** Helpers for match jobs, on a stack from `useShoal`. */
export function matchJobsOn(shoal) {
  const { api } = shoal;
  const jobs = {
    start: async (path, body, client = api) =>
      ok(await client.post(path, body, { prefer: "respond-async" }), 202).jobId,
    status: async (jobId) => ok(await api.get(`/match-jobs/${jobId}`)),
    async ended(jobId) {
      await shoal.settled();
      return jobs.status(jobId);
    },
    async pages(jobId) {
      const job = await jobs.ended(jobId);
      expect(job, job.error?.message).toMatchObject({ status: "completed", progress: 1 });
      const pages = [];
      for (let cursor = ""; cursor !== null; cursor = pages.at(-1).nextCursor) {
        pages.push(ok(await api.get(`/match-jobs/${jobId}/result?cursor=${cursor}`)));
      }
      return pages.map(({ response_data }) => response_data);
    },
    result: async (jobId) => (await jobs.pages(jobId)).flat(),
    async csv(jobId) {
      await shoal.settled();
      return (await fetch(ok(await api.get(`/match-jobs/${jobId}/result?format=csv`)).url)).text();
    },
    /** `bodyOf` can corrupt a part, or return nothing to skip it. */
    async upload(filename, content, bodyOf = (part) => part) {
      const bytes = Buffer.from(content);
      const { uploadId, parts } = ok(await api.post("/uploads", { filename, bytes: bytes.length }), 201);
      for (const [index, { url, start, end }] of parts.entries()) {
        const body = bodyOf(bytes.subarray(start, end), index);
        if (body) expect((await fetch(url, { method: "PUT", body })).status).toBe(200);
      }
      return uploadId;
    },
  };
  return jobs;
}
