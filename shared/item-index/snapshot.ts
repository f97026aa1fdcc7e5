/**
 * A snapshot is an item index saved as one object in the bucket, so that a new instance does not have to
 * read the whole collection. It is a sequence of frames, and each frame is a length followed by a compressed
 * value. The first frame is the header, and each later frame is one block of the index's contents.
 *
 * A snapshot can always be rebuilt from the table, so one in another format is ignored instead of migrated.
 */

import { promisify } from "node:util";
import { deserialize, serialize } from "node:v8";
import { constants, zstdCompress, zstdDecompress } from "node:zlib";
import { Upload } from "@aws-sdk/lib-storage";
import pMap, { pMapIterable } from "p-map";
import { PART_BYTES, readObject } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";
import { SECOND } from "../util/time.ts";
import type { CatchUpProgress, ItemIndex } from "./item-index.ts";

/** Compression runs on other threads, while this thread processes the blocks that are ready. */
const FRAME_CONCURRENCY = 8;
/** The output buffer for decompression. A typical frame fits, so it is decompressed in one piece. */
const FRAME_BYTES = 2 ** 19;
const MIN_WORK_TO_SAVE = 500;
const MIN_FRACTION_TO_SAVE = 0.1;
const SAVE_INTERVAL = 60 * SECOND;

type Header = { format: number; blocks: number; bytes: number; progress: CatchUpProgress };

const snapshotLocation = ({ config }: Services, { name }: ItemIndex) => ({
  Bucket: config.bucketName(),
  Key: name,
});

export async function loadSnapshot(
  services: Services,
  index: ItemIndex,
  makeRoom: (bytes: number) => void,
): Promise<void> {
  try {
    const [first = Buffer.of(), ...frames] = framesIn(
      await readObject(services, snapshotLocation(services, index)),
    );
    const { format, blocks, bytes, progress } = (await unpack(first)) as Header;
    if (format !== index.snapshotFormat) return;
    if (frames.length !== blocks) throw new Error("The snapshot is truncated");
    makeRoom(bytes);
    await index.restore(pMapIterable(frames, unpack, { concurrency: FRAME_CONCURRENCY }));
    index.progress = progress;
  } catch (error) {
    // If the IAM role has no permission to list the bucket, S3 reports a missing object as AccessDenied.
    const isMissing = ["NoSuchKey", "AccessDenied"].includes((error as Error).name);
    if (!isMissing) services.log.warn("A snapshot could not be read", { snapshot: index.name, error });
  }
}

/**
 * The request waits for the save, because Lambda freezes the instance after the response. If the
 * upload fails, the only cost is a slower start for a new instance.
 */
export async function saveSnapshotIfWorthIt(services: Services, index: ItemIndex): Promise<void> {
  const { entries, progress } = index;
  const now = services.clock();
  if (index.unsavedWork < Math.max(MIN_WORK_TO_SAVE, MIN_FRACTION_TO_SAVE * entries.size)) return;
  // Reading a small collection from the table is about as quick as reading its snapshot.
  if (progress.nextSaveAt === 0 && entries.size < MIN_WORK_TO_SAVE) return;
  if (now < progress.nextSaveAt) return;

  // While a pass is unfinished, every request may save, so that any instance can continue the work.
  progress.nextSaveAt = progress.unfinished ? now : now + SAVE_INTERVAL;
  index.unsavedWork = 0;
  const frames = await pMap(index.savedBlocks(), frameOf, { concurrency: FRAME_CONCURRENCY });
  const header: Header = {
    format: index.snapshotFormat,
    blocks: frames.length,
    bytes: index.bytes,
    progress,
  };
  const Body = Buffer.concat([await frameOf(header), ...frames]);
  await new Upload({
    client: services.s3,
    params: { ...snapshotLocation(services, index), Body },
    partSize: PART_BYTES,
  })
    .done()
    .catch((error) => services.log.warn("A snapshot could not be saved", { snapshot: index.name, error }));
}

async function frameOf(value: unknown): Promise<Buffer> {
  const params = { [constants.ZSTD_c_compressionLevel]: 1, [constants.ZSTD_c_checksumFlag]: 1 };
  const packed = await promisify(zstdCompress)(serialize(value), { params });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(packed.length);
  return Buffer.concat([length, packed]);
}

function* framesIn(bytes: Buffer): Iterable<Buffer> {
  for (let at = 0; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32LE(at);
    yield bytes.subarray(at + 4, end);
    at = end;
  }
}

async function unpack(frame: Buffer): Promise<unknown> {
  return deserialize(await promisify(zstdDecompress)(frame, { chunkSize: FRAME_BYTES }));
}
