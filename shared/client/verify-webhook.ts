import { Webhook } from "standardwebhooks";
import { ShoalError } from "../util/errors.ts";
import type { Duplicate } from "./generated.ts";

/** An item as it was before or after a change. */
export interface Dataset<Content = unknown> {
  key: string;
  sortField: string;
  content: Content;
  metadata: Record<string, unknown>;
  version: number;
}

/** For an object, the top-level fields that changed, with null for a removed one. Other content is sent whole. */
type ChangedContent<Content> = Content extends readonly unknown[]
  ? Content | null
  : Content extends object
    ? { [Field in keyof Content]?: Content[Field] | null }
    : Content | null;

/** The payload of a webhook. `Content` is the type of the item's content. */
export interface ChangeEvent<Content = unknown> {
  event: "onCreate" | "onEdit" | "onDelete";
  eventId: string;
  triggerLevel: "item" | "collection";
  collectionId: string;
  itemId: string;
  dataChanged: { content?: ChangedContent<Content>; metadata?: Record<string, unknown> };
  newDataset?: Dataset<Content>;
  oldDataset?: Dataset<Content>;
  /** Present when the change is a claim from the queue, by a worker or a schedule. */
  leaseToken?: string;
  /** Present when the item was deleted because its `expiresAt` had passed. */
  expired?: true;
}

/** The payload of an `onJobComplete` or `onJobFail` webhook. The `result` or `error` is in the new metadata. */
export interface JobEvent<Content = unknown>
  extends Pick<ChangeEvent<Content>, "eventId" | "triggerLevel" | "collectionId" | "itemId" | "dataChanged"> {
  event: "onJobComplete" | "onJobFail";
  newDataset: Dataset<Content>;
  oldDataset: Dataset<Content>;
}

/** The payload of an `onDuplicate` webhook. */
export interface DuplicateEvent {
  event: "onDuplicate";
  eventId: string;
  triggerLevel: "collection";
  collectionId: string;
  /** The newer of the two items. */
  itemId: string;
  duplicate: Duplicate;
}

/** Returns a webhook's payload. Throws an `unauthorized` error if its signature is wrong or too old. */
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
