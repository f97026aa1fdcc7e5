import { randomBytes } from "node:crypto";
import { serialize } from "node:v8";
import { zstdCompressSync } from "node:zlib";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { loadSnapshot, saveSnapshotIfWorthIt } from "../../shared/item-index/snapshot.ts";
import { createServices } from "../../shared/storage/services.ts";
import { useShoal } from "../support/api.ts";

const shoal = useShoal();
const progress = { doneAt: [1], sweptAt: 1, nextSaveAt: 1 };

function startServices() {
  const services = createServices(shoal.stack.env);
  services.log.setLogLevel("SILENT");
  return services;
}

/** Returns the blocks of a snapshot, or undefined if it is ignored. */
async function load(services, name) {
  let restored;
  const restore = async (blocks) => (restored = await Array.fromAsync(blocks));
  await loadSnapshot(services, { name, snapshotFormat: 1, restore }, () => {});
  return restored;
}

test("a snapshot's upload starts before its last block is read, and blocks of any size come back whole", async () => {
  const services = startServices();
  const blocks = Array.from({ length: 120 }, (_, index) => randomBytes(index % 3 === 0 ? 500_000 : index));
  let blocksRead = 0;
  let readAtFirstRequest;
  services.s3.middlewareStack.add((next) => (request) => {
    readAtFirstRequest ??= blocksRead;
    return next(request);
  });
  await saveSnapshotIfWorthIt(services, {
    name: "search/large",
    snapshotFormat: 1,
    bytes: 0,
    entries: new Map(),
    unsavedWork: 1000,
    progress: { ...progress },
    *savedBlocks() {
      for (const block of blocks) {
        blocksRead++;
        yield block;
      }
    },
  });
  expect(readAtFirstRequest).toBeLessThan(blocks.length);
  const restored = await load(services, "search/large");
  expect(restored.map((block, index) => blocks[index].equals(block))).toEqual(blocks.map(() => true));
});

test("a save that runs out of time returns at once, stores nothing, and is still due", async () => {
  const services = startServices();
  const timeUp = new AbortController();
  const bucketResponds = Promise.withResolvers();
  services.s3.middlewareStack.add((next) => async (request) => {
    timeUp.abort();
    await bucketResponds.promise;
    return next(request);
  });
  const index = {
    name: "search/slow",
    snapshotFormat: 1,
    bytes: 0,
    entries: new Map(),
    unsavedWork: 1000,
    progress: { ...progress },
    savedBlocks: () => Array(120).fill(randomBytes(500_000)),
  };
  await saveSnapshotIfWorthIt(services, index, timeUp.signal);
  expect(index.unsavedWork).toBe(1000);
  bucketResponds.resolve();
  expect(await load(services, index.name)).toBeUndefined();
});

test.each([
  ["has an end mark", undefined, ["a", "b", null], ["a", "b"]],
  ["lacks its end mark", undefined, ["a", "b"], undefined],
  ["has as many blocks as its header counts", 2, ["a", "b"], ["a", "b"]],
  ["has fewer blocks than its header counts", 3, ["a", "b"], undefined],
])("a snapshot is used only if it is whole: it %s", async (_title, blocks, values, expected) => {
  const services = startServices();
  const frames = [{ format: 1, bytes: 0, progress, blocks }, ...values].flatMap((value) => {
    const packed = zstdCompressSync(serialize(value));
    return [Buffer.from(Uint32Array.of(packed.length).buffer), packed];
  });
  const location = { Bucket: services.config.bucketName(), Key: "search/written" };
  await services.s3.send(new PutObjectCommand({ ...location, Body: Buffer.concat(frames) }));
  expect(await load(services, location.Key)).toEqual(expected);
});
