/** Polling a connection's tool. Each record that has been seen has a row, written after its run has started. */

import pMap from "p-map";
import { findConnection, toolsOfConnection } from "../../connections/connection-row.ts";
import { callRemoteTool } from "../../connections/remote.ts";
import { valueAt } from "../../datastore/query/filter.ts";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { BATCH_GET_KEYS, ROW_FORMAT, type Row, type RowKey } from "../../storage/table.ts";
import { type Timer, timerFor } from "../../storage/timers.ts";
import { partitions } from "../../topology.ts";
import { chunks } from "../../util/chunks.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import { isNumber, isObject, type Json } from "../../util/json/value.ts";
import { DAY, expiryAfterDays, MINUTE, SECOND } from "../../util/time.ts";
import { nearest, showValue } from "../../util/validate.ts";
import { fire, readDueTrigger, settingsOf, type TriggerRow } from "./trigger-row.ts";

const MOST_RECORDS = 2000;
/** Then the rest wait for the next poll. */
const STARTING_TIME = 15 * SECOND;
/** A record is forgotten this long after it was last listed. */
const REMEMBERED_DAYS = 400;

type Polled = RowKey & { record: Json };

/** On the minute, as the scheduler's turns are, or a one-minute poll would miss every other one. */
export function nextPoll(trigger: TriggerRow, now: number): Timer {
  const { intervalMinutes = 1 } = settingsOf<"application">(trigger).appConfig;
  return timerFor("poll", trigger.sk, (Math.floor(now / MINUTE) + intervalMinutes) * MINUTE);
}

/** Proves that the poll works. If it is of a new source, what it lists now is taken as old. */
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
  await pMap(records, (record) => remember(context, record), { concurrency: 50 });
}

export async function pollIfDue(context: Context, key: RowKey): Promise<void> {
  const { table, clock } = context;
  const due = await readDueTrigger(context, key);
  // The timer moves first, so that a poll which kills the function does not come round at once.
  const trigger =
    due &&
    (await changeIfPresent(table, due, (current) =>
      current.timerAt === due.timerAt ? { ...current, ...nextPoll(current, clock()) } : current,
    ));
  if (!trigger?.enabled) return;
  let lastError: string | undefined;
  try {
    await startRunsForNew(context, trigger, await poll(context, trigger));
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    lastError = error.message;
    context.log.warn("A poll failed", { triggerId: trigger.sk, reason: lastError });
  }
  await changeIfPresent(table, trigger, (current) =>
    current.lastError === lastError ? current : { ...current, lastError },
  );
}

async function startRunsForNew(context: Context, trigger: TriggerRow, records: Polled[]): Promise<void> {
  const { table, clock } = context;
  const deadline = clock() + STARTING_TIME;
  const event = settingsOf<"application">(trigger).appConfig.tool ?? "";
  for await (const batch of chunks(records, BATCH_GET_KEYS)) {
    const seen = await table.getMany<Row>(batch);
    const take = async (polled: Polled) => {
      const { expiresAt } = seen(polled) ?? {};
      if (clock() > deadline || (expiresAt ?? 0) * SECOND > clock() + (REMEMBERED_DAYS / 2) * DAY) return;
      if (!expiresAt)
        await fire(context, trigger, {
          input: { service: "poll", event, payload: polled.record },
          onceKey: polled.sk,
        });
      await remember(context, polled);
    };
    await pMap(batch, take, { concurrency: 10 });
  }
}

function remember({ table, clock }: Context, key: RowKey) {
  const values = { ":format": ROW_FORMAT, ":expiry": expiryAfterDays(clock(), REMEMBERED_DAYS) };
  return table.update(key, { text: "SET #format = :format, #expiresAt = :expiry", values });
}

async function poll(context: Context, trigger: TriggerRow): Promise<Polled[]> {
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
    throw invalid(`${connection.sk} has no tool ${showValue(tool)}. The nearest is ${nearest(tool, names)}`);

  const records = listIn((await callRemoteTool(context, connection, name, args)) as Json, itemsPath);
  if (records.length > MOST_RECORDS)
    throw invalid(
      `The tool listed ${records.length} records, and the limit is ${MOST_RECORDS}. Give it args that ask for the latest`,
    );
  return records.map((record, index) => {
    const id = isObject(record) ? valueAt(record, idField) : record;
    if (typeof id !== "string" && !isNumber(id))
      throw invalid(`Record ${index} has no text or number in ${showValue(idField)}. Set idField`);
    return { pk: partitions.polledRecords + trigger.sk, sk: derivedId(String(id)), record };
  });
}

function listIn(answer: Json, path: string | undefined): Json[] {
  const places = !isObject(answer) ? [answer] : path ? [valueAt(answer, path)] : Object.values(answer);
  const [list, another] = places.filter((place) => Array.isArray(place));
  if (list && !another) return list;
  const fields = isObject(answer)
    ? `; its fields are ${Object.keys(answer).slice(0, 20).map(showValue).join(", ")}`
    : "";
  throw invalid(
    `The tool's answer has ${another ? "several lists" : "no list"}${path ? ` at ${showValue(path)}` : ""}${fields}. Set itemsPath`,
  );
}
