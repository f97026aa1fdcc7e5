/** What the benchmarks of search and of live matching both need from a collection's index. */

import { setTimeout as sleep } from "node:timers/promises";

/** Each request reads the keys of the last 10 seconds of writes again, so the set-up writes must be older than that. */
export const waitUntilWritesAreOld = () => sleep(11_000);

/** A large collection takes several requests to index, and all but the last fail. */
export function untilIndexed(request: () => Promise<unknown>): Promise<unknown> {
  return request().catch((error) =>
    String(error).includes("Send it again") ? untilIndexed(request) : Promise.reject(error),
  );
}
