import { Webhook } from "standardwebhooks";
import { ShoalError } from "../util/errors.ts";

export interface Dataset {
  key: string;
  sortField: string;
  content: unknown;
  metadata: Record<string, unknown>;
  version: number;
}

export interface ChangeEvent {
  event: "onCreate" | "onEdit" | "onDelete";
  eventId: string;
  triggerLevel: "item" | "collection";
  collectionId: string;
  itemId: string;
  dataChanged: { content?: unknown; metadata?: Record<string, unknown> };
  newDataset?: Dataset;
  oldDataset?: Dataset;
  /** When a schedule claimed the job. */
  leaseToken?: string;
}

/** Answers a webhook's payload if its signature is right and fresh, and otherwise throws `unauthorized`. */
export function verifyWebhook<Payload = ChangeEvent>(
  secret: string,
  rawBody: string | Uint8Array,
  headers: Headers | Record<string, string | string[] | undefined>,
): Payload {
  if (typeof rawBody !== "string" && !(rawBody instanceof Uint8Array)) {
    throw new TypeError("verifyWebhook needs the body as it was sent, before any JSON parser has seen it");
  }
  const entries = headers instanceof Headers ? [...headers.entries()] : Object.entries(headers);
  const webhook = new Webhook(secret);
  try {
    return webhook.verify(
      rawBody,
      Object.fromEntries(entries.map(([name, value]) => [name, String(value)])),
    ) as Payload;
  } catch (error) {
    throw new ShoalError("unauthorized", `The webhook is not from Shoal: ${(error as Error).message}`);
  }
}
