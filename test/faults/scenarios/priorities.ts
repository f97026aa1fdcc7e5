/** Once the index shows a queue's jobs, a lone worker gets them in order of priority. */

import { setTimeout as sleep } from "node:timers/promises";
import { pausing } from "../fixtures.ts";
import { INDEX_CATCH_UP } from "../timing.ts";

export async function priorities({ client, tryCall, mustCall, check, random }) {
  const { id: collectionId } = await client.createCollection({ name: "priorities" });
  let rounds = 0;

  async function round() {
    const key = `q${rounds++}`;
    const jobs = Array.from({ length: 5 }, () => Math.floor(random() * 10)).map((priority) => ({
      key,
      priority,
      content: priority,
    }));
    if ((await tryCall("enqueueJobs", { collectionId, jobs }))?.failed !== 0) return;
    await sleep(INDEX_CATCH_UP);
    for (const { priority } of jobs.toSorted((a, b) => b.priority - a.priority)) {
      const response = await tryCall("claimJobs", { collectionId, key, workerId: "w" });
      // A claim that failed may have taken a job, and a lagging index may show only jobs that are taken.
      const [job] = response?.jobs ?? [];
      if (!job) break;
      check(
        job.content === priority,
        `A job of priority ${job.content} came before one of ${priority}, in ${key}`,
      );
    }
    await mustCall("deleteItemsByKeys", { collectionId, key }, "not_found");
  }

  return { clients: [pausing(500, round)], totals: () => ({ priorityRounds: rounds }) };
}
