/**
 * A timer asks the scheduler to look at a row at a given time. It is two attributes on the row, `timer` and
 * `timerAt`, which put the row in the sparse `timers` index.
 */

import { crc32 } from "node:zlib";
import type { QueueName } from "../topology.ts";
import { isoTime, SECOND } from "../util/time.ts";
import { mergeInOrder } from "./order.ts";
import { sendMessages } from "./queue.ts";
import type { Services } from "./services.ts";
import type { RowKey, Table } from "./table.ts";

/**
 * The number of index partitions for each kind of timer. One partition allows 1,000 writes a second. Deliveries
 * have the most partitions, because every delivery sets a timer.
 */
const shardsOfKind = {
  delivery: 8,
  lease: 2,
  expiry: 4,
  schedule: 1,
  run: 4,
  scheduledRun: 1,
  poll: 1,
  watch: 1,
  merge: 1,
};

/**
 * How long to wait before resending a message again. A late message may just be waiting in a backlog, and
 * sending a copy every minute would make the backlog worse.
 */
const RESEND_INTERVAL = 600 * SECOND;

export type TimerKind = keyof typeof shardsOfKind;

export interface TimerAttributes {
  timer?: string;
  timerAt?: string;
}

/** An entry of the `timers` index. */
export type DueTimer = RowKey & Required<TimerAttributes>;

/** The attributes that clear a row's timer. */
export const noTimer: TimerAttributes = { timer: undefined, timerAt: undefined };

/** Returns the attributes that set a row's timer. If `at` is undefined, they clear the timer. */
export function timerFor(kind: TimerKind, id: string, at: number | undefined): TimerAttributes {
  if (at === undefined) return noTimer;
  return { timer: `${kind}#${crc32(id) % shardsOfKind[kind]}`, timerAt: isoTime(at) };
}

/** Yields the timers that are due, earliest first. */
export function dueTimers(table: Table, kind: TimerKind, now: number): AsyncIterable<DueTimer> {
  const shards = Array.from({ length: shardsOfKind[kind] }, (_, shard) =>
    table.query<DueTimer>(
      {
        text: "#timer = :timer AND #timerAt <= :now",
        values: { ":timer": `${kind}#${shard}`, ":now": isoTime(now) },
      },
      { IndexName: "timers" },
    ),
  );
  return mergeInOrder(shards, ({ timerAt }) => timerAt, false);
}

/**
 * Sends the message for a row whose timer is due, and postpones the timer. The scheduler calls this when a long
 * wait has ended or a message was lost.
 */
export async function resendMessage(
  context: Services & { table: Table },
  due: DueTimer,
  queue: QueueName,
  message: object,
): Promise<void> {
  await sendMessages(context, queue, [message]);
  await context.table.update(
    due,
    { text: "SET #timerAt = :later", values: { ":later": isoTime(context.clock() + RESEND_INTERVAL) } },
    { text: "#timerAt = :seen", values: { ":seen": due.timerAt } },
  );
}
