import { ok } from "./api.ts";

/** Creates a collection, and returns helpers for its queue "q". */
export async function queueOn({ api }, settings) {
  const collection = await api.newCollection(settings);
  const { path } = collection;
  const command = (job, verb, body) => api.post(path(`/jobs/${job.itemId}/${verb}`), body);
  return {
    ...collection,
    command,
    enqueue: async (fields) => ok(await api.post(path("/jobs"), { key: "q", content: {}, ...fields }), 201),
    claim: async (fields) =>
      ok(await api.post(path("/jobs/claim"), { key: "q", workerId: "a", ...fields })).jobs,
    /** Sends a command with the job's lease token. */
    act: (job, verb, body) => command(job, verb, { leaseToken: job.leaseToken, ...body }),
    stats: async () => ok(await api.get(path("/jobs/stats", { key: "q" }))),
  };
}
