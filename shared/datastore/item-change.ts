import { isDeepStrictEqual } from "node:util";
import { invalid } from "../util/errors.ts";
import { mergeFields, mergePatch } from "../util/json/merge.ts";
import { isObject, type Json, type JsonObject, sameJson } from "../util/json/value.ts";
import { isoTime } from "../util/time.ts";
import { requireVersion } from "./item-address.ts";
import { type ItemRow, type ItemState, stateOf } from "./item-row.ts";
import { type PublicJob, publicJob } from "./job-rules/job-state.ts";
import {
  applyJobRules,
  jobStateAfter,
  rejectReopening,
  withoutOldOutcome,
} from "./job-rules/plain-updates.ts";
import { replaceTriggers, sameTriggers, type TriggerInput } from "./triggers/trigger-list.ts";

export interface ItemChange {
  content?: Json;
  metadata?: JsonObject;
  triggerUrls?: TriggerInput[];
  job?: PublicJob;
  expiresAt?: string | null;
  expectedVersion?: number;
}

export type ContentMode = "replace" | "merge";

export function initialState({
  content = null,
  metadata = {},
  triggerUrls = [],
  job,
  expiresAt,
}: ItemChange): ItemState {
  return {
    content,
    metadata,
    triggers: replaceTriggers([], triggerUrls),
    job: job ? publicJob(job) : jobStateAfter(undefined, {}, metadata),
    expiresAt: expiresAt ?? undefined,
  };
}

/**
 * Returns the item's state after a change, or undefined if nothing would change. Throws if the change is not
 * allowed.
 */
export function changedState(
  current: ItemRow,
  change: ItemChange,
  mode: ContentMode,
  now: number,
): ItemState | undefined {
  requireVersion(current, change.expectedVersion);
  requireFutureExpiry(change, now);
  const before = stateOf(current);
  const unchecked = { metadata: change.metadata ?? {}, job: before.job };
  // A caller that sends the correct version has seen the job's current state, so the job rules are skipped.
  const update =
    change.expectedVersion === undefined
      ? applyJobRules(current, before.metadata, unchecked.metadata, now)
      : unchecked;
  const merged = mergeFields(before.metadata, update.metadata);
  if (before.job && !change.job) rejectReopening(before.job, before.metadata, merged);
  const metadata = before.job && !change.job ? withoutOldOutcome(before.metadata, merged) : merged;
  const job = jobStateAfter(update.job, before.metadata, metadata);
  const after: ItemState = {
    content:
      change.content === undefined ? before.content : nextContent(before.content, change.content, mode),
    metadata,
    triggers: change.triggerUrls ? replaceTriggers(before.triggers, change.triggerUrls) : before.triggers,
    job: change.job ? { ...job, ...publicJob(change.job) } : job,
    expiresAt: change.expiresAt === undefined ? before.expiresAt : (change.expiresAt ?? undefined),
  };
  const isSame =
    before.expiresAt === after.expiresAt &&
    sameJson(before.content, after.content) &&
    sameJson(before.metadata, after.metadata) &&
    sameTriggers(before.triggers, after.triggers) &&
    isDeepStrictEqual(before.job && publicJob(before.job), after.job && publicJob(after.job));
  return isSame ? undefined : after;
}

/** A time in the past is more likely a mistake than a way to delete, and the item would be lost. */
export function requireFutureExpiry({ expiresAt }: ItemChange, now: number): void {
  if (!expiresAt || Date.parse(expiresAt) > now) return;
  throw invalid(
    `expiresAt must be in the future, got ${expiresAt}, and it is now ${isoTime(now)}`,
    "expiresAt",
  );
}

function nextContent(stored: Json, incoming: Json, mode: ContentMode): Json {
  if (mode === "replace") return incoming;
  if (isObject(stored) && isObject(incoming)) return mergePatch(stored, incoming);
  const nonObject = isObject(stored) ? "the content sent" : "the stored content";
  throw invalid(
    `PATCH merges objects, and ${nonObject} is not one. Use PUT to replace the content`,
    "content",
  );
}
