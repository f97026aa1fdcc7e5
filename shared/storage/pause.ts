/**
 * A deployment is paused while its table has this row. The scheduler then does nothing, the queues' functions drop
 * their messages, and the API rejects writes. No work is lost, because a message only points to a row, and the
 * scheduler sends it again after the pause.
 */

import { partitions } from "../topology.ts";
import { createCache } from "../util/cache.ts";
import { type Clock, SECOND } from "../util/time.ts";
import type { VersionedRow } from "./change-row.ts";
import type { RowKey, Table } from "./table.ts";

export const PAUSE_CACHE_TTL = 5 * SECOND;

export interface PauseRow extends VersionedRow {
  pausedAt: string;
  /** Set if a restore paused the deployment. It has copied the first `partsDone` of the backup's `parts`. */
  restore?: { backupId: string; partsDone: number; parts: number };
}

export const pauseRowKey: RowKey = { pk: partitions.pause, sk: "pause" };

export const readPause = (table: Table) => table.get<PauseRow>(pauseRowKey);

/** Only "not paused" is cached, so that no message is dropped after the pause has ended. */
export function createPauseCheck({ table, clock }: { table: Table; clock: Clock }): () => Promise<boolean> {
  const running = createCache(clock, PAUSE_CACHE_TTL, async () =>
    (await readPause(table)) ? undefined : true,
  );
  return async () => !(await running.get("running"));
}
