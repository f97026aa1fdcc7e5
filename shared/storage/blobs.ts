/**
 * A blob is data that is too large for a row. It is stored in S3 as numbered parts (`KEY/0`, `KEY/1`, ...),
 * which are written and read concurrently.
 */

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
const STALL_TIMEOUT = 20_000;

export interface StoredBlob {
  key: string;
  parts: number;
  bytes: number;
}

type ObjectLocation = { Bucket: string; Key: string };
type AnyIterable<Element> = Iterable<Element> | AsyncIterable<Element>;

export function partLocation({ config }: Services, key: string, part: number) {
  return { Bucket: config.bucketName(), Key: `${key}/${part}` };
}

export async function writePart(
  services: Services,
  key: string,
  part: number,
  data: Uint8Array | string,
): Promise<number> {
  // This also copies the data out of shared memory, which sockets and hash functions do not accept.
  const Body = Buffer.from(data);
  await callAws("S3", services.s3.send(new PutObjectCommand({ ...partLocation(services, key, part), Body })));
  return Body.length;
}

export async function writeBlob(
  services: Services,
  key: string,
  parts: AnyIterable<Uint8Array | string>,
): Promise<StoredBlob> {
  const sizes = await pMap(parts, (data, part) => writePart(services, key, part, data), {
    concurrency: CONCURRENCY,
  });
  return { key, parts: sizes.length, bytes: sizes.reduce((sum, size) => sum + size, 0) };
}

/** Yields the bytes of each array in turn, in parts of at most `PART_BYTES`. A part never spans two arrays. */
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

export async function readObject(
  services: Services,
  location: ObjectLocation,
  stallMs = STALL_TIMEOUT,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of streamObject(services, location, stallMs)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** For a missing object, S3 returns AccessDenied instead of NoSuchKey unless the reader may list the folder. */
export const isMissingObject = (error: unknown) =>
  ["NoSuchKey", "AccessDenied"].includes((error as Error).name);

/** The S3 client's timeout only lasts until the headers arrive, so this adds a timeout for a body that stalls. */
export async function* streamObject(
  { s3 }: Services,
  location: ObjectLocation,
  stallMs = STALL_TIMEOUT,
): AsyncGenerator<Buffer> {
  const body = (await callAws("S3", s3.send(new GetObjectCommand(location)))).Body as Readable;
  const chunks: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
  const abort = () => body.destroy(new DOMException("The download stalled", "TimeoutError"));
  try {
    while (true) {
      const timer = setTimeout(abort, stallMs);
      const { done, value } = await callAws("S3", chunks.next()).finally(() => clearTimeout(timer));
      if (done) return;
      yield value;
    }
  } finally {
    await chunks.return?.();
  }
}

/** Yields the parts in order, and downloads the next few in advance. */
export function readParts(
  services: Services,
  { key, parts }: StoredBlob,
  read = readPart,
): AsyncIterable<Buffer> {
  return pMapIterable(Array(parts).keys(), (part) => read(services, key, part), { concurrency: CONCURRENCY });
}

export async function readBlob(
  services: Services,
  blob: StoredBlob,
  target: Uint8Array = new Uint8Array(blob.bytes),
  read = readPart,
) {
  let offset = 0;
  for await (const part of readParts(services, blob, read)) {
    target.set(part, offset);
    offset += part.length;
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
    const toDelete = Contents.filter(({ Key = "" }) => !isKept(Key));
    await pMap(toDelete, ({ Key }) => s3.send(new DeleteObjectCommand({ Bucket, Key })), {
      concurrency: 4 * CONCURRENCY,
    });
  }
}
