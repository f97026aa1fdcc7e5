/**
 * Stores a run's values and files. Small JSON values stay in their row, and everything else goes to the bucket. An
 * object is written before the row that refers to it, and is never changed.
 */

import { randomUUID } from "node:crypto";
import { extname } from "node:path";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { getMimeType } from "hono/utils/mime";
import { contentDisposition } from "../../http/disposition.ts";
import { partLocation, readPart, writePart } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";
import { signedUrlOf } from "../../storage/signed-url.ts";

const MAX_INLINE_BYTES = 8 * 1024;

export interface StoredBytes {
  key: string;
  bytes: number;
}

export type StoredJson = { json: string } | StoredBytes;

export interface RunFile extends StoredBytes {
  name: string;
}

export const sizeOf = (stored: StoredJson) =>
  "json" in stored ? Buffer.byteLength(stored.json) : stored.bytes;

export async function storeBytes(
  services: Services,
  runId: string,
  data: Uint8Array | string,
): Promise<StoredBytes> {
  const key = `runs/${runId}/${randomUUID()}`;
  return { key, bytes: await writePart(services, key, 0, data) };
}

export async function storeJson(services: Services, runId: string, json: string): Promise<StoredJson> {
  return Buffer.byteLength(json) <= MAX_INLINE_BYTES ? { json } : storeBytes(services, runId, json);
}

export async function loadBytes(services: Services, stored: StoredJson): Promise<Buffer> {
  return "json" in stored ? Buffer.from(stored.json) : readPart(services, stored.key, 0);
}

export async function loadText(services: Services, stored: StoredJson): Promise<string> {
  return "json" in stored ? stored.json : (await loadBytes(services, stored)).toString();
}

/**
 * Returns a temporary link to a file. The link points at the bucket, so an HTML page that a workflow wrote never
 * runs on the same origin as the API and the console.
 */
export async function linkTo(
  services: Services,
  runId: string,
  name: string,
  stored: StoredJson,
): Promise<string> {
  const { key } = "json" in stored ? await storeBytes(services, runId, stored.json) : stored;
  const type = getMimeType(`file${extname(name).toLowerCase()}`);
  const command = new GetObjectCommand({
    ...partLocation(services, key, 0),
    ResponseContentType: type ?? "application/octet-stream",
    ResponseContentDisposition: contentDisposition(type ? "inline" : "attachment", name),
  });
  return signedUrlOf(services, command);
}
