/**
 * An index as one object in the bucket, from which a cold instance starts. It is a run of frames, each a length and
 * a compressed value: the progress, then the blocks. The table can always make it again, so it has no migrations.
 */

import { promisify } from "node:util";
import { deserialize, serialize } from "node:v8";
import { constants, zstdCompress, zstdDecompress } from "node:zlib";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import pMap, { pMapIterable } from "p-map";
import { PART_BYTES, readObject } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";
import { SECOND } from "../util/time.ts";
import type { Progress, SearchIndex } from "./indexes.ts";
import { type Block, TextStore } from "./text-store.ts";

/** Raise this when the layout or the folding changes. */
const FORMAT = 1;
/** Compression runs on other threads, beside the work on the blocks that are done. */
const FRAMES_AT_ONCE = 8;
/** Room for a usual frame, which then unpacks in one piece. */
const FRAME_BYTES = 2 ** 19;
const LEAST_WORK_TO_SAVE = 500;
const SHARE_TO_SAVE = 0.1;
const SAVE_INTERVAL = 60 * SECOND;

type Header = { format: number; blocks: number; bytes: number; progress: Progress };
type SavedEntry = [id: string, order: string, metadata: string, bounds: number[]];
type SavedBlock = { text: string; entries: string };

const locate = ({ config }: Services, collectionId: string) => ({
  Bucket: config.bucketName(),
  Key: `search/${collectionId}`,
});

export async function loadSnapshot(
  services: Services,
  collectionId: string,
  index: SearchIndex,
  makeRoom: (bytes: number) => void,
): Promise<void> {
  try {
    const [first = Buffer.of(), ...frames] = framesIn(
      await readObject(services, locate(services, collectionId)),
    );
    const { format, blocks, bytes, progress } = (await unpack(first)) as Header;
    if (format !== FORMAT) return;
    makeRoom(bytes);
    const store = new TextStore();
    for await (const block of pMapIterable(frames, unpack, { concurrency: FRAMES_AT_ONCE })) {
      const { text, entries } = block as SavedBlock;
      const saved: SavedEntry[] = JSON.parse(entries);
      store.adopt(
        text,
        saved.map(([id, order, metadata, bounds]) => ({ id, order, metadata, bounds, block: undefined })),
      );
    }
    if (store.blocks.length !== blocks) throw new Error("It is cut short");
    Object.assign(index, { store, progress });
  } catch (error) {
    // To a role that may not list the bucket, S3 calls a missing object forbidden.
    const isMissing = ["NoSuchKey", "AccessDenied"].includes((error as Error).name);
    if (!isMissing) services.log.warn("A search snapshot could not be read", { collectionId, error });
  }
}

/** A search pays for the saving, since Lambda stops when it has answered. A failure costs only a slower cold start. */
export async function saveSnapshotIfWorthIt(
  services: Services,
  collectionId: string,
  index: SearchIndex,
): Promise<void> {
  const { store, progress } = index;
  const now = services.clock();
  if (index.unsavedWork < Math.max(LEAST_WORK_TO_SAVE, SHARE_TO_SAVE * store.entries.size)) return;
  // A small collection is read about as quickly as its snapshot.
  if (progress.nextSaveAt === 0 && store.entries.size < LEAST_WORK_TO_SAVE) return;
  if (now < progress.nextSaveAt) return;

  store.compact();
  // While it is being built, each request hands its share on to whichever instance gets the next.
  progress.nextSaveAt = progress.unfinished ? now : now + SAVE_INTERVAL;
  index.unsavedWork = 0;
  const header: Header = { format: FORMAT, blocks: store.blocks.length, bytes: store.bytes, progress };
  const Body = Buffer.concat([
    await frameOf(header),
    ...(await pMap(store.blocks, (block) => frameOf(savedForm(block)), { concurrency: FRAMES_AT_ONCE })),
  ]);
  await new Upload({
    client: services.s3,
    params: { ...locate(services, collectionId), Body },
    partSize: PART_BYTES,
  })
    .done()
    .catch((error) => services.log.warn("A search snapshot could not be saved", { collectionId, error }));
}

export async function deleteSnapshot(services: Services, collectionId: string): Promise<void> {
  await services.s3.send(new DeleteObjectCommand(locate(services, collectionId)));
}

function savedForm({ text, entries }: Block): SavedBlock {
  const saved = entries.map(({ id, order, metadata, bounds }): SavedEntry => [id, order, metadata, bounds]);
  return { text, entries: JSON.stringify(saved) };
}

async function frameOf(value: Header | SavedBlock): Promise<Buffer> {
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
