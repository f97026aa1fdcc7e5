/** Data too large for a row, as numbered objects that are written and read side by side. */

import type { Readable } from "node:stream";
import {
  DeleteObjectCommand,
  GetObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
} from "@aws-sdk/client-s3";
import pMap, { pMapIterable } from "p-map";
import { callAws } from "./aws-errors.ts";
import type { Services } from "./services.ts";

export const PART_BYTES = 8 * 2 ** 20;
const CONCURRENCY = 8;
const STALL = 20_000;

export interface Blob {
  key: string;
  parts: number;
  bytes: number;
}

type Source<Element> = Iterable<Element> | AsyncIterable<Element>;

export function partLocation({ config }: Services, key: string, part: number) {
  return { Bucket: config.bucketName(), Key: `${key}/${part}` };
}

export async function writePart(
  services: Services,
  key: string,
  part: number,
  data: Uint8Array | string,
): Promise<number> {
  // Also copies out of shared memory, which sockets and hashes refuse.
  const Body = Buffer.from(data);
  await callAws("S3", services.s3.send(new PutObjectCommand({ ...partLocation(services, key, part), Body })));
  return Body.length;
}

export async function writeBlob(
  services: Services,
  key: string,
  parts: Source<Uint8Array | string>,
): Promise<Blob> {
  const sizes = await pMap(parts, (data, part) => writePart(services, key, part, data), {
    concurrency: CONCURRENCY,
  });
  return { key, parts: sizes.length, bytes: sizes.reduce((sum, size) => sum + size, 0) };
}

/** The arrays' bytes end to end, cut into parts. */
export function* partsOf(...arrays: ArrayBufferView[]): Iterable<Uint8Array> {
  for (const { buffer, byteOffset, byteLength } of arrays) {
    for (let start = 0; start < byteLength; start += PART_BYTES) {
      yield new Uint8Array(buffer, byteOffset + start, Math.min(PART_BYTES, byteLength - start));
    }
  }
}

export function readPart(services: Services, key: string, part: number): Promise<Buffer> {
  return readObject(services, partLocation(services, key, part));
}

/** The client's own timeout ends with the headers, so a body that stalls needs another. */
export async function readObject(
  { s3 }: Services,
  location: { Bucket: string; Key: string },
  stallMs = STALL,
): Promise<Buffer> {
  const body = (await callAws("S3", s3.send(new GetObjectCommand(location)))).Body as Readable;
  const timer = setTimeout(
    () => body.destroy(new DOMException("The download stalled", "TimeoutError")),
    stallMs,
  );
  const gather = async () => {
    const pieces: Buffer[] = [];
    for await (const piece of body) {
      pieces.push(piece);
      timer.refresh();
    }
    return Buffer.concat(pieces);
  };
  return callAws("S3", gather()).finally(() => clearTimeout(timer));
}

/** In order, reading a few ahead. */
export function readParts(services: Services, { key, parts }: Blob, read = readPart): AsyncIterable<Buffer> {
  return pMapIterable(Array(parts).keys(), (part) => read(services, key, part), { concurrency: CONCURRENCY });
}

export async function readBlob(
  services: Services,
  blob: Blob,
  target: Uint8Array = new Uint8Array(blob.bytes),
  read = readPart,
) {
  let at = 0;
  for await (const part of readParts(services, blob, read)) {
    target.set(part, at);
    at += part.length;
  }
  return target;
}

export async function deleteObjects(
  { s3, config }: Services,
  Prefix: string,
  isKept: (key: string) => boolean,
) {
  const Bucket = config.bucketName();
  for await (const { Contents = [] } of paginateListObjectsV2({ client: s3 }, { Bucket, Prefix })) {
    const doomed = Contents.filter(({ Key = "" }) => !isKept(Key));
    await pMap(doomed, ({ Key }) => s3.send(new DeleteObjectCommand({ Bucket, Key })), {
      concurrency: 4 * CONCURRENCY,
    });
  }
}
