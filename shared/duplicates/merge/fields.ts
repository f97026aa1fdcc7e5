/** What a merge does to the kept item's values, and how that is taken back. */

import type { ItemState } from "../../datastore/item-row.ts";
import { isOpenStatus } from "../../datastore/job-rules/job-state.ts";
import { isSurelyBlankValue } from "../../match/record-io/merge.ts";
import { fieldOf, isObject, type Json, type JsonObject, sameJson } from "../../util/json/value.ts";

/** The metadata that says what state a job is in. Copied to another item, it would start or end work there. */
const JOB_FIELDS = ["status", "worker_id", "locked_until", "progress", "result", "error"];

export const isOpenJob = ({ metadata }: ItemState) => isOpenStatus(metadata.status);

export function mergedState(kept: ItemState, other: ItemState, content: Json | undefined): ItemState {
  const hasJob = [kept, other].some((state) => state.job || isOpenJob(state));
  const offered = Object.entries(other.metadata).filter(([name]) => !(hasJob && JOB_FIELDS.includes(name)));
  return {
    ...kept,
    content: content === undefined ? (filled(kept.content, other.content) as Json) : content,
    metadata: filled(kept.metadata, Object.fromEntries(offered)) as JsonObject,
    // The kept item now has the values of both, so it lasts as long as either would have.
    expiresAt: kept.expiresAt && other.expiresAt && [kept.expiresAt, other.expiresAt].sort()[1],
  };
}

/** A field that only the other item has is copied even if it is blank, because a program may rely on it. */
function filled(kept: Json | undefined, other: Json | undefined): Json | undefined {
  if (isObject(kept) && isObject(other)) return combineFields([kept, other], ([a, b]) => filled(a, b));
  return kept === undefined || (isSurelyBlankValue(kept) && !isSurelyBlankValue(other)) ? other : kept;
}

/**
 * Takes back each value that the merge wrote, unless it has been edited since:
 *
 *   before {phone: "",  city: ""}
 *   merged {phone: "1", city: "Oslo"}
 *   now    {phone: "2", city: "Oslo", vip: true}   gives   {phone: "2", city: "", vip: true}
 */
export function reverted(
  before: Json | undefined,
  merged: Json | undefined,
  now: Json | undefined,
): Json | undefined {
  if (sameJson(now, merged)) return before;
  if (!isObject(now) || !isObject(merged) || !isObject(before)) return now;
  return combineFields([now, merged, before], ([a, b, c]) => reverted(c, b, a));
}

function combineFields(
  objects: JsonObject[],
  combine: (values: (Json | undefined)[]) => Json | undefined,
): JsonObject {
  const names = new Set(objects.flatMap((object) => Object.keys(object)));
  const entries = [...names].map((name) => [name, combine(objects.map((object) => fieldOf(object, name)))]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
