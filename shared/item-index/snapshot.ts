/**
 * A snapshot is an item index saved as one object in the bucket, so that a new instance does not have to
 * read the whole collection. It is a sequence of frames, and each frame is a length followed by a compressed
 * value. The first frame is the header, each later frame is one block of the index's contents, and the last
 * frame is `null`. It is written and read as a stream, so only a few frames are in memory next to the index.
 *
 * A snapshot can always be rebuilt from the table, so one in another format is ignored instead of migrated.
 */

import { Readable } from "node:stream";
import { promisify } from "node:util";
import { deserialize, serialize } from "node:v8";
import { constants, zstdCompress, zstdDecompress } from "node:zlib";
import { Upload } from "@aws-sdk/lib-storage";
import { pMapIterable } from "p-map";
import { isMissingObject, PART_BYTES, streamObject } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";
import { SECOND } from "../util/time.ts";
import type { CatchUpProgress, ItemIndex } from "./item-index.ts";

/** Compression runs on other threads, while this thread processes the blocks that are ready. */
const FRAME_CONCURRENCY = 8;
/** The output buffer for decompression. A typical frame fits, so it is decompressed in one piece. */
const FRAME_BYTES = 2 ** 19;
const MIN_WORK_TO_SAVE = 500;
const MIN_BYTES_TO_SAVE = 32 * 2 ** 20;
const MIN_FRACTION_TO_SAVE = 0.1;
const SAVE_INTERVAL = 60 * SECOND;
const LENGTH_BYTES = 4;

interface Header {
  format: number;
  bytes: number;
  progress: CatchUpProgress;
  /** Older snapshots give the number of blocks here, and do not end with `null`. */
  blocks?: number;
}

const snapshotLocation = ({ config }: Services, { name }: ItemIndex) => ({
  Bucket: config.bucketName(),
  Key: name,
});

export async function loadSnapshot(
  services: Services,
  index: ItemIndex,
  makeRoom: (bytes: number) => void,
): Promise<void> {
  const frames = framesIn(streamObject(services, snapshotLocation(services, index)));
  try {
    const { value: first = Buffer.of() } = await frames.next();
    const { format, blocks, bytes, progress } = (await unpack(first)) as Header;
    if (format !== index.snapshotFormat) return;
    makeRoom(bytes);
    await index.restore(blocksIn(frames, blocks));
    index.progress = progress;
  } catch (error) {
    if (!isMissingObject(error))
      services.log.warn("A snapshot could not be read", { snapshot: index.name, error });
  } finally {
    await frames.return(undefined);
  }
}

/**
 * The request waits for the save, because Lambda freezes the instance after the response. If the
 * upload fails, the only cost is a slower start for a new instance. So when `timeUp` aborts, the upload is given up,
 * and a later request tries again.
 */
export async function saveSnapshotIfWorthIt(
  services: Services,
  index: ItemIndex,
  timeUp?: AbortSignal,
): Promise<void> {
  const { entries, progress, unsavedWork } = index;
  const now = services.clock();
  if (index.unsavedWork < Math.max(MIN_WORK_TO_SAVE, MIN_FRACTION_TO_SAVE * entries.size)) return;
  // Reading a small collection from the table is about as quick as reading its snapshot.
  const isSmall = entries.size < MIN_WORK_TO_SAVE && index.bytes < MIN_BYTES_TO_SAVE;
  if (progress.nextSaveAt === 0 && isSmall) return;
  if (now < progress.nextSaveAt || timeUp?.aborted) return;

  // While a pass is unfinished, every request may save, so that any instance can continue the work.
  progress.nextSaveAt = progress.unfinished ? now : now + SAVE_INTERVAL;
  index.unsavedWork = 0;
  const Body = Readable.from(pMapIterable(valuesOf(index), frameOf, { concurrency: FRAME_CONCURRENCY }));
  const params = { ...snapshotLocation(services, index), Body };
  const upload = new Upload({ client: services.s3, params, partSize: PART_BYTES });
  const giveUp = () => upload.abort();
  timeUp?.addEventListener("abort", giveUp);
  try {
    await upload.done();
  } catch (error) {
    // The index may change from here on, so no more of it may be read into this snapshot.
    Body.destroy();
    if (timeUp?.aborted) index.unsavedWork = unsavedWork;
    services.log.warn("A snapshot could not be saved", { snapshot: index.name, error });
  } finally {
    timeUp?.removeEventListener("abort", giveUp);
  }
}

function* valuesOf(index: ItemIndex): Iterable<unknown> {
  yield { format: index.snapshotFormat, bytes: index.bytes, progress: index.progress } satisfies Header;
  yield* index.savedBlocks();
  yield null;
}

async function frameOf(value: unknown): Promise<Buffer> {
  const params = { [constants.ZSTD_c_compressionLevel]: 1, [constants.ZSTD_c_checksumFlag]: 1 };
  const packed = await promisify(zstdCompress)(serialize(value), { params });
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32LE(packed.length);
  return Buffer.concat([length, packed]);
}

async function* framesIn(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, undefined> {
  let pending: Buffer[] = [];
  let missingBytes = LENGTH_BYTES;
  for await (const chunk of chunks) {
    pending.push(chunk);
    missingBytes -= chunk.length;
    if (missingBytes > 0) continue;
    let bytes = Buffer.concat(pending);
    const frameEnd = () => LENGTH_BYTES + (bytes.length < LENGTH_BYTES ? 0 : bytes.readUInt32LE());
    while (frameEnd() <= bytes.length) {
      yield bytes.subarray(LENGTH_BYTES, frameEnd());
      bytes = bytes.subarray(frameEnd());
    }
    pending = [bytes];
    missingBytes = frameEnd() - bytes.length;
  }
}

async function* blocksIn(
  frames: AsyncIterable<Buffer>,
  expected: number | undefined,
): AsyncIterable<unknown> {
  let count = 0;
  for await (const block of pMapIterable(frames, unpack, { concurrency: FRAME_CONCURRENCY })) {
    if (block === null) return;
    count++;
    yield block;
  }
  if (count !== expected) throw new Error("The snapshot is truncated");
}

async function unpack(frame: Buffer): Promise<unknown> {
  return deserialize(await promisify(zstdDecompress)(frame, { chunkSize: FRAME_BYTES }));
}
