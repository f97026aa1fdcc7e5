/**
 * The stream runs behind the table, so a collection remembers when each trigger was in force.
 * A change then fires the triggers that it was made under, however late the fan-out hears of it.
 */

import { DAY, isoTime } from "../../util/time.ts";
import { replaceTriggers, type Trigger, type TriggerInput } from "./trigger-list.ts";

/** No change is older than this when it leaves the stream. */
const STREAM_RETENTION = DAY;
/** With the triggers in force, this keeps the row under DynamoDB's 400 KB. */
const MAX_RETIRED_BYTES = 100_000;

export interface CollectionTrigger extends Trigger {
  since: string;
  until?: string;
}

export function currentTriggers(all: CollectionTrigger[]): CollectionTrigger[] {
  return all.filter(({ until }) => until === undefined);
}

export function triggersAt(all: CollectionTrigger[], time: string): CollectionTrigger[] {
  return all.filter(({ since, until }) => since <= time && (until === undefined || time <= until));
}

export function replaceCollectionTriggers(
  all: CollectionTrigger[],
  given: TriggerInput[],
  now: string,
): CollectionTrigger[] {
  const before = currentTriggers(all);
  const twinIn = <Twin extends Trigger>(list: Twin[], { event, url }: Trigger) =>
    list.find((other) => other.event === event && other.url === url);
  const after = replaceTriggers(before, given).map((trigger) => ({
    ...trigger,
    since: twinIn(before, trigger)?.since ?? now,
  }));

  const oldestChange = isoTime(Date.parse(now) - STREAM_RETENTION);
  const retired = [
    ...before.filter((trigger) => !twinIn(after, trigger)).map((trigger) => ({ ...trigger, until: now })),
    ...all.filter(({ until }) => until !== undefined && until > oldestChange),
  ];
  let bytes = 0;
  const fits = (trigger: CollectionTrigger) => {
    bytes += Buffer.byteLength(JSON.stringify(trigger));
    return bytes <= MAX_RETIRED_BYTES;
  };
  return [...after, ...retired.filter(fits)];
}
