/**
 * Polls a connection's tool, and starts a run for each new record. A row marks each record that has been seen.
 * That row is written after the record's run has started.
 */

import pMap from "p-map";
import { findConnection, toolsOfConnection } from "../../connections/connection-row.ts";
import { callRemoteTool } from "../../connections/remote.ts";
import { valueAt } from "../../datastore/query/filter.ts";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { BATCH_GET_KEYS, type DynamoRow, ROW_FORMAT, type RowKey } from "../../storage/table.ts";
import { type TimerAttributes, timerFor } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { chunks } from "../../util/chunks.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isNumber, isObject, type Json, stringifyJson } from "../../util/json/value.ts";
import { DAY, expiryAfterDays, MINUTE, SECOND } from "../../util/time.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import { fireTrigger, readDueTrigger, settingsOf, type TriggerRow } from "./trigger-row.ts";

const MAX_RECORDS = 2000;
/** How long one poll may spend starting runs. The remaining records wait for the next poll. */
const START_TIME_BUDGET = 15 * SECOND;
/** A poll begins only if it would have this long to start runs, even after the slowest call. */
const MIN_START_TIME = 5 * SECOND;
const CALL_TIMEOUT = 20 * SECOND;
/**
 * How long the row that marks a record as seen is kept. While the tool still lists the record, the row is renewed
 * after half of this time.
 */
const SEEN_RETENTION_DAYS = 400;

/** The record is kept as text. Parsed, it can take many times the memory, and the scheduler runs 20 polls at once. */
type PolledRecord = RowKey & { json: string };

/**
 * The time is a whole minute, because the scheduler runs on the minute. Otherwise a trigger with a one-minute
 * interval would be polled only every two minutes.
 */
export function nextPoll(trigger: TriggerRow, now: number): TimerAttributes {
  const { intervalMinutes = 1 } = settingsOf<"application">(trigger).appConfig;
  return timerFor("poll", trigger.sk, (Math.floor(now / MINUTE) + intervalMinutes) * MINUTE);
}

/**
 * Polls once, to check that the settings work. If the source of the records is new or has changed, the records
 * that it lists are marked as seen, unless `includeExisting` is set.
 */
export async function beginPolling(
  context: Context,
  trigger: TriggerRow,
  before: TriggerRow | undefined,
): Promise<void> {
  const sourceOf = (row: TriggerRow) => {
    const { connection, tool, itemsPath, idField = "id" } = settingsOf<"application">(row).appConfig;
    return JSON.stringify([connection, tool, itemsPath, idField]);
  };
  const records = await poll(context, trigger).catch((error) => {
    throw error instanceof ShoalError ? invalid(`appConfig: ${error.message}`, "appConfig") : error;
  });
  if (
    settingsOf<"application">(trigger).appConfig.includeExisting ||
    (before && sourceOf(before) === sourceOf(trigger))
  )
    return;
  await pMap(records, (record) => markSeen(context, record), { concurrency: 50 });
}

/** A poll that might not end by the deadline is left due, and so is among the first of the next minute. */
export async function pollIfDue(context: Context, key: RowKey, deadline: number): Promise<void> {
  const { table, clock } = context;
  if (clock() + CALL_TIMEOUT + MIN_START_TIME > deadline) return;
  const due = await readDueTrigger(context, key);
  // Advance the timer first, so that a poll that crashes the function is not repeated immediately.
  const trigger =
    due &&
    (await changeIfPresent(table, due, (current) =>
      current.timerAt === due.timerAt ? { ...current, ...nextPoll(current, clock()) } : current,
    ));
  if (!trigger?.enabled) return;
  let lastError: string | undefined;
  try {
    await startRunsForNew(context, trigger, await poll(context, trigger), deadline);
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    lastError = error.message;
    context.log.warn("A poll failed", { triggerId: trigger.sk, reason: lastError });
  }
  await changeIfPresent(table, trigger, (current) =>
    current.lastError === lastError ? current : { ...current, lastError },
  );
}

async function startRunsForNew(
  context: Context,
  trigger: TriggerRow,
  records: PolledRecord[],
  pollDeadline: number,
): Promise<void> {
  const { table, clock } = context;
  const deadline = Math.min(pollDeadline, clock() + START_TIME_BUDGET);
  const event = settingsOf<"application">(trigger).appConfig.tool ?? "";
  for await (const batch of chunks(records, BATCH_GET_KEYS)) {
    if (clock() > deadline) return;
    const seen = await table.getMany<DynamoRow>(batch);
    const startIfNew = async (polled: PolledRecord) => {
      const { expiresAt } = seen(polled) ?? {};
      if (clock() > deadline || (expiresAt ?? 0) * SECOND > clock() + (SEEN_RETENTION_DAYS / 2) * DAY) return;
      if (!expiresAt)
        await fireTrigger(context, trigger, {
          input: { service: "poll", event, payload: parseJson(polled.json, "The record", Infinity) },
          idempotencyKey: polled.sk,
        });
      await markSeen(context, polled);
    };
    await pMap(batch, startIfNew, { concurrency: 10 });
  }
}

function markSeen({ table, clock }: Context, key: RowKey) {
  const values = { ":format": ROW_FORMAT, ":expiry": expiryAfterDays(clock(), SEEN_RETENTION_DAYS) };
  return table.update(key, { text: "SET #format = :format, #expiresAt = :expiry", values });
}

async function poll(context: Context, trigger: TriggerRow): Promise<PolledRecord[]> {
  const {
    connection: nameOrId,
    tool,
    args = {},
    itemsPath,
    idField = "id",
  } = settingsOf<"application">(trigger).appConfig;
  if (!nameOrId || !tool) throw invalid("Polling needs a connection and a tool");
  const connection = await findConnection(context, nameOrId);
  const names = toolsOfConnection(connection).map(({ name }) => name);
  const name = names.find((name) => name === tool || `${connection.sk}_${name}` === tool);
  if (!name)
    throw invalid(
      `${connection.sk} has no tool ${showValue(tool)}. The nearest is ${nearestName(tool, names)}`,
    );

  const records = findRecordList(
    (await callRemoteTool(context, connection, name, args, CALL_TIMEOUT)) as Json,
    itemsPath,
  );
  if (records.length > MAX_RECORDS)
    throw invalid(
      `The tool listed ${records.length} records, and the limit is ${MAX_RECORDS}. Set args so that it lists only the latest records`,
    );
  return records.map((record, index) => {
    const id = isObject(record) ? valueAt(record, idField) : record;
    if (typeof id !== "string" && !isNumber(id))
      throw invalid(`Record ${index} has no text or number in ${showValue(idField)}. Set idField`);
    return {
      pk: partitions.polledRecords + trigger.sk,
      sk: derivedId(String(id)),
      json: stringifyJson(record),
    };
  });
}

function findRecordList(result: Json, path: string | undefined): Json[] {
  const candidates = !isObject(result) ? [result] : path ? [valueAt(result, path)] : Object.values(result);
  const [list, another] = candidates.filter((candidate) => Array.isArray(candidate));
  if (list && !another) return list;
  const fields = isObject(result)
    ? `; its fields are ${Object.keys(result).slice(0, 20).map(showValue).join(", ")}`
    : "";
  throw invalid(
    `The tool's result has ${another ? "several lists" : "no list"}${path ? ` at ${showValue(path)}` : ""}${fields}. Set itemsPath`,
  );
}
