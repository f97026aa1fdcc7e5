/**
 * The stream lags behind the table, so a collection records when each trigger was active. A change then fires
 * the triggers that were active when it was made, even if the fan-out sees it much later.
 */

import { DAY, isoTime } from "../../util/time.ts";
import { replaceTriggers, type Trigger, type TriggerInput } from "./trigger-list.ts";

/** The stream keeps a change for this long. A trigger that was removed earlier than that can be forgotten. */
const STREAM_RETENTION = DAY;
/** The space for removed triggers. Together with the active ones, they must fit in DynamoDB's 400 KB row. */
const MAX_REMOVED_TRIGGER_BYTES = 100_000;

export interface CollectionTrigger extends Trigger {
  /** The id of the caller that added it. Older triggers have none. */
  createdBy?: string;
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
  incoming: TriggerInput[],
  now: string,
  callerId?: string,
): CollectionTrigger[] {
  const before = currentTriggers(all);
  const findSame = <Listed extends Trigger>(list: Listed[], { event, url }: Trigger) =>
    list.find((other) => other.event === event && other.url === url);
  const after = replaceTriggers(before, incoming).map((trigger) => {
    const { since, createdBy } = findSame(before, trigger) ?? { since: now, createdBy: callerId };
    return { ...trigger, since, createdBy };
  });

  const oldestChange = isoTime(Date.parse(now) - STREAM_RETENTION);
  const removed = [
    ...before.filter((trigger) => !findSame(after, trigger)).map((trigger) => ({ ...trigger, until: now })),
    ...all.filter(({ until }) => until !== undefined && until > oldestChange),
  ];
  let bytes = 0;
  const fits = (trigger: CollectionTrigger) => {
    bytes += Buffer.byteLength(JSON.stringify(trigger));
    return bytes <= MAX_REMOVED_TRIGGER_BYTES;
  };
  return [...after, ...removed.filter(fits)];
}
