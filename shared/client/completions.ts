/** Sends a worker's completions. Those that are ready at the same time share one request. */

import { isTransient } from "../util/errors.ts";
import type { Connection } from "./connection.ts";
import { type Input, request } from "./requests.ts";
import { asShoalError } from "./response-errors.ts";

const MAX_BATCH_SIZE = 100;

type Completion = Input<"completeJobs">["jobs"][number];

interface Waiting {
  completion: Completion;
  settle(outcome?: Promise<unknown>): void;
}

/** Returns a function that completes one job, and rejects as `completeJob` would. */
export function createCompleter(connection: Connection, collectionId: string) {
  const waiting: Waiting[] = [];

  const sendAlone = ({ completion, settle }: Waiting) =>
    settle(request(connection, "completeJob", { collectionId, ...completion }));

  async function send(batch: Waiting[]): Promise<void> {
    if (batch.length === 1) return batch.forEach(sendAlone);
    try {
      const jobs = batch.map(({ completion }) => completion);
      const { results } = await request(connection, "completeJobs", { collectionId, jobs });
      for (const [index, entry] of batch.entries()) {
        const result = results[index] as (typeof results)[number];
        if (!("error" in result)) entry.settle();
        else if (isTransient(result.error)) sendAlone(entry);
        else entry.settle(Promise.reject(asShoalError(result.error)));
      }
    } catch (error) {
      // One invalid result, or the size of all of them, rejects a whole batch. That must not fail the other jobs.
      if (!isTransient(error)) return batch.forEach(sendAlone);
      for (const { settle } of batch) settle(Promise.reject(error));
    }
  }

  function sendWaiting(): void {
    while (waiting.length > 0) void send(waiting.splice(0, MAX_BATCH_SIZE));
  }

  return (completion: Completion) =>
    new Promise<unknown>((settle) => {
      if (waiting.push({ completion, settle }) === 1) setTimeout(sendWaiting);
    });
}
