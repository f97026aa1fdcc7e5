/** A row that needs the scheduler at some time says so in two attributes, which put it in a sparse index. */

import { crc32 } from "node:zlib";
import type { QueueName } from "../topology.ts";
import { isoTime, SECOND } from "../util/time.ts";
import { mergeInOrder } from "./order.ts";
import { sendMessages } from "./queue.ts";
import type { Services } from "./services.ts";
import type { RowKey, Table } from "./table.ts";

/** Every delivery sets a timer, and an index partition takes 1,000 writes a second. */
const shardsOfKind = { delivery: 8, lease: 2, schedule: 1, run: 4, scheduledRun: 1, poll: 1 };

/** A message may only be waiting behind a backlog, which a copy each minute would make worse. */
const RESEND_INTERVAL = 600 * SECOND;

export type TimerKind = keyof typeof shardsOfKind;

export interface Timer {
  timer?: string;
  timerAt?: string;
}

/** With no time, it clears the row's timer. */
export function timerFor(kind: TimerKind, id: string, at: number | undefined): Timer {
  if (at === undefined) return { timer: undefined, timerAt: undefined };
  return { timer: `${kind}#${crc32(id) % shardsOfKind[kind]}`, timerAt: isoTime(at) };
}

/** Longest overdue first. */
export function dueTimers(
  table: Table,
  kind: TimerKind,
  now: number,
): AsyncIterable<RowKey & Required<Timer>> {
  const shards = Array.from({ length: shardsOfKind[kind] }, (_, shard) =>
    table.query<RowKey & Required<Timer>>(
      {
        text: "#timer = :timer AND #timerAt <= :now",
        values: { ":timer": `${kind}#${shard}`, ":now": isoTime(now) },
      },
      { IndexName: "timers" },
    ),
  );
  return mergeInOrder(shards, ({ timerAt }) => timerAt, false);
}

/** For the scheduler: a long wait is over, or a message was lost. */
export async function resend(
  context: Services & { table: Table },
  due: RowKey & Required<Timer>,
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
