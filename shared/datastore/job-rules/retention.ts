/** A job's retention time becomes its `expiresAt` when it ends. From there on it expires like any item. */

import type { Json, JsonObject } from "../../util/json/value.ts";
import { isoTime, SECOND } from "../../util/time.ts";
import type { ItemState } from "../item-row.ts";

const hasEnded = (status: Json | undefined) =>
  status === "completed" || status === "failed" || status === "cancelled";

/**
 * Returns the state to store. `before` is the item's stored metadata, and is undefined for a new item.
 * `defaultSeconds` is the collection's retention time.
 */
export function withRetention(
  state: ItemState,
  before: JsonObject | undefined,
  defaultSeconds: number | null | undefined,
  now: number,
): ItemState {
  if (!state.job) return state;
  const { retained, ...job } = state.job;
  const { expiresAt } = state;
  if (!hasEnded(state.metadata.status)) {
    // A job that is run again gets its own expiry back, unless someone has set another since it ended.
    return retained
      ? { ...state, job, expiresAt: expiresAt === retained.until ? retained.ownExpiry : expiresAt }
      : state;
  }

  const seconds = job.retentionSeconds ?? defaultSeconds;
  if (!seconds || (before && hasEnded(before.status))) return state;
  // A restored job's expiry most likely came from its retention time, so a retry must remove it.
  if (!before && expiresAt) return { ...state, job: { ...job, retained: { until: expiresAt } } };
  const until = isoTime(now + seconds * SECOND);
  if (expiresAt && expiresAt <= until) return state;
  return { ...state, expiresAt: until, job: { ...job, retained: { until, ownExpiry: expiresAt } } };
}
