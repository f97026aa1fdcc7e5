import { isDeepStrictEqual } from "node:util";
import { invalid } from "../util/errors.ts";
import { mergeFields, mergePatch } from "../util/json/merge.ts";
import { isObject, type Json, type JsonObject, sameJson } from "../util/json/value.ts";
import { requireVersion } from "./item-address.ts";
import { type ItemRow, type ItemState, stateOf } from "./item-row.ts";
import { type ShownJob, shownJob } from "./job-rules/job-state.ts";
import { applyJobRules, jobStateAfter } from "./job-rules/plain-updates.ts";
import { replaceTriggers, sameTriggers, type TriggerInput } from "./triggers/trigger-list.ts";

export interface ItemChange {
  content?: Json;
  metadata?: JsonObject;
  triggerUrls?: TriggerInput[];
  job?: ShownJob;
  expectedVersion?: number;
}

export type ContentMode = "replace" | "merge";

export function initialState({
  content = null,
  metadata = {},
  triggerUrls = [],
  job,
}: ItemChange): ItemState {
  return {
    content,
    metadata,
    triggers: replaceTriggers([], triggerUrls),
    job: job ? shownJob(job) : jobStateAfter(undefined, {}, metadata),
  };
}

/** The item after a change, or undefined if that is how it already is. Throws to refuse the change. */
export function changedState(
  current: ItemRow,
  change: ItemChange,
  mode: ContentMode,
  now: number,
): ItemState | undefined {
  requireVersion(current, change.expectedVersion);
  const before = stateOf(current);
  const given = { metadata: change.metadata ?? {}, job: before.job };
  // A sender who names the right version has seen the job, and may do with it as they like.
  const update =
    change.expectedVersion === undefined
      ? applyJobRules(current, before.metadata, given.metadata, now)
      : given;
  const metadata = mergeFields(before.metadata, update.metadata);
  const job = jobStateAfter(update.job, before.metadata, metadata);
  const after: ItemState = {
    content:
      change.content === undefined ? before.content : nextContent(before.content, change.content, mode),
    metadata,
    triggers: change.triggerUrls ? replaceTriggers(before.triggers, change.triggerUrls) : before.triggers,
    job: change.job ? { ...job, ...shownJob(change.job) } : job,
  };
  const isSame =
    sameJson(before.content, after.content) &&
    sameJson(before.metadata, after.metadata) &&
    sameTriggers(before.triggers, after.triggers) &&
    isDeepStrictEqual(before.job && shownJob(before.job), after.job && shownJob(after.job));
  return isSame ? undefined : after;
}

function nextContent(stored: Json, given: Json, mode: ContentMode): Json {
  if (mode === "replace") return given;
  if (isObject(stored) && isObject(given)) return mergePatch(stored, given);
  const culprit = isObject(stored) ? "the content sent" : "the stored content";
  throw invalid(`PATCH merges objects, and ${culprit} is not one. Use PUT to replace the content`, "content");
}
