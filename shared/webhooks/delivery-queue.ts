import type { Context } from "../operation/context.ts";
import { sendAt } from "../storage/queue.ts";
import { type DueTimer, resendMessage } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { derivedId } from "../util/ids.ts";
import type { DeliveryRow } from "./delivery-row.ts";

export interface DeliveryMessage {
  deliveryId: string;
  /** A digest of the URL's origin. SQS fair queues serve the other groups before a group that has a backlog. */
  group?: string;
}

export function messageFor({ id, url }: Pick<DeliveryRow, "id" | "url">): DeliveryMessage {
  return { deliveryId: id, group: derivedId(new URL(url).origin) };
}

export function queueDeliveryAt(context: Context, delivery: DeliveryRow, at: number): Promise<void> {
  return sendAt(context, "deliveries", messageFor(delivery), at);
}

export function resendDelivery(context: Context, due: DueTimer): Promise<void> {
  const message: DeliveryMessage = { deliveryId: due.pk.slice(partitions.delivery.length) };
  return resendMessage(context, due, "deliveries", message);
}
