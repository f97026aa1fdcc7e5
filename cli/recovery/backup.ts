import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { GetObjectCommand, ListObjectsV2Command, NoSuchKey } from "@aws-sdk/client-s3";
import { unmarshall } from "@aws-sdk/util-dynamodb";
import pMap, { pMapSkip } from "p-map";
import { hasPlainCredentials } from "../../shared/app/credentials.ts";
import { readPause } from "../../shared/storage/pause.ts";
import {
  checkRowFormat,
  type DynamoRow,
  ROW_FORMAT,
  type RowKey,
  Table,
} from "../../shared/storage/table.ts";
import { type BucketFolder, partitions } from "../../shared/topology.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { isoTime } from "../../shared/util/time.ts";
import { formatCount } from "../match/status.ts";
import {
  BACKUP_FORMAT,
  type BackupFolder,
  countsOf,
  isUserData,
  type Manifest,
  type RawRow,
} from "./backup-folder.ts";
import type { Deployment } from "./deployment.ts";
import { hasKeys, keyIdsNeededBy, saveKeyFile } from "./keys.ts";
import { type Progress, requireWhole, waitUntilIdle } from "./pause.ts";

/** These hold snapshots of indexes, which are built again from the table. */
const SKIPPED_FOLDERS: BucketFolder[] = ["search", "records"];
const OBJECTS_PER_PART = 200;
const CONCURRENCY = 16;

export interface BackupOptions {
  keyFile?: string;
  /** Accepts a source that keeps changing while it is read. */
  live?: boolean;
}

/** Reads the table before the bucket, because an object is always written before the row that refers to it. */
export async function backUp(
  source: Deployment,
  folder: BackupFolder,
  { keyFile, live }: BackupOptions,
  progress: Progress,
): Promise<Manifest> {
  const table = new Table(source);
  const paused = await readPause(table);
  requireWhole(source, paused);
  if (!(paused || source.isStopped || live)) {
    throw new ShoalError(
      "conflict",
      `Shoal may be writing to ${source.name}, so a copy could have half of a change. Run \`shoal pause\` on it first, or accept that with --live`,
    );
  }
  const earlier = await folder.readManifest();
  if (!earlier) await folder.requireEmpty();
  else if (!earlier.next)
    throw new ShoalError("conflict", `${folder.path} already has a finished backup. Choose another folder`);
  if (keyFile !== undefined) await saveKeyFile(source, keyFile);
  if (paused) await waitUntilIdle(source, paused, progress);

  // Only a pause shows that nothing has changed since an earlier attempt. A data folder may have been served.
  const state = paused?.nonce ?? (live ? "live" : randomUUID());
  const fresh = newManifest(source, state);
  const manifest = earlier?.source === fresh.source ? earlier : fresh;
  if (manifest === fresh) await folder.begin(manifest);
  if (earlier)
    progress.say(
      manifest === earlier ? "Continuing the backup." : "The source may have changed. Starting again.",
    );

  while (manifest.next) {
    const { next } = manifest;
    manifest.next = await (next.from === "table"
      ? saveRows(source, folder, manifest, next.after)
      : saveObjects(source, folder, manifest, next.after));
    if (!manifest.next && paused && !live && (await readPause(table))?.nonce !== paused.nonce)
      throw new ShoalError(
        "conflict",
        "The source was resumed during the backup. Pause it, and run this again",
      );
    await folder.writeManifest(manifest);
    progress.show(`Saved ${describeCounts(manifest)}`);
  }
  await warnAboutCredentials(manifest, keyFile, progress);
  return manifest;
}

/** Says now what would otherwise be found only at a restore, or after the backup has been shared. */
async function warnAboutCredentials(
  { keyIds, plainRows }: Manifest,
  keyFile: string | undefined,
  progress: Progress,
) {
  if (plainRows > 0) {
    progress.say(
      `The backup has credentials in plain text, in ${formatCount(plainRows, "row")} from an older Shoal. For a backup without them, let this version run on the source until it has encrypted them, and back up again.`,
    );
  }
  if (keyIds.length === 0) return;
  if (keyFile === undefined)
    progress.say(
      "The backup has encrypted values. Keep the source's encryption key too: a restore needs it.",
    );
  else if (!(await hasKeys(keyFile, keyIds))) {
    progress.say(
      `Some values were encrypted with a key that the source no longer has, so it is not in ${keyFile}. Add that key to the file, or restore with --without-key.`,
    );
  }
}

export function describeCounts({ parts }: Pick<Manifest, "parts">): string {
  const { rows, objects } = countsOf(parts);
  return `${formatCount(rows, "row")} and ${formatCount(objects, "object")}`;
}

function newManifest({ name, config, clock }: Deployment, state: string): Manifest {
  return {
    format: BACKUP_FORMAT,
    rowFormat: ROW_FORMAT,
    id: randomUUID(),
    source: `${name}, the bucket ${config.bucketName()}, ${state}`,
    startedAt: isoTime(clock()),
    keyIds: [],
    plainRows: 0,
    parts: [],
    next: { from: "table" },
  };
}

/** Saves one page of the table, adds it to the manifest, and returns what to read next. */
async function saveRows(
  { dynamodb, config }: Deployment,
  folder: BackupFolder,
  manifest: Manifest,
  after: RowKey | undefined,
): Promise<Manifest["next"]> {
  const { Items = [], LastEvaluatedKey: last } = await dynamodb.send(
    new ScanCommand({
      TableName: config.tableName(),
      ConsistentRead: true,
      ExclusiveStartKey: after && { pk: { S: after.pk }, sk: { S: after.sk } },
    }),
  );
  const rows = Items.filter(isUserData);
  for (const row of rows) checkRowFormat({ format: Number(row.format?.N) });
  const kindOf = (row: RawRow) => (row.pk?.S === partitions.collections ? "collections" : "rows");
  for (const [kind, some] of Map.groupBy(rows, kindOf))
    manifest.parts.push(await folder.writePart(kind, manifest.parts.length, some));
  manifest.keyIds = [...new Set([...manifest.keyIds, ...keyIdsNeededBy(rows)])];
  for (const row of rows) if (await hasPlainCredentials(unmarshall(row) as DynamoRow)) manifest.plainRows++;
  return last ? { from: "table", after: { pk: last.pk?.S ?? "", sk: last.sk?.S ?? "" } } : { from: "bucket" };
}

/** Saves one page of the bucket, adds it to the manifest, and returns what to read next. */
async function saveObjects(
  { s3, config }: Deployment,
  folder: BackupFolder,
  manifest: Manifest,
  after: string | undefined,
): Promise<Manifest["next"]> {
  const Bucket = config.bucketName();
  const { Contents = [], IsTruncated } = await s3.send(
    new ListObjectsV2Command({ Bucket, StartAfter: after, MaxKeys: OBJECTS_PER_PART }),
  );
  const keys = Contents.map(({ Key = "" }) => Key);
  const save = async (Key: string) => {
    if (SKIPPED_FOLDERS.some((name) => Key.startsWith(`${name}/`))) return pMapSkip;
    try {
      const { Body, ContentType } = await s3.send(new GetObjectCommand({ Bucket, Key }));
      return { ...(await folder.writeObject(Key, Body as Readable)), contentType: ContentType };
    } catch (error) {
      // It has expired since it was listed.
      if (error instanceof NoSuchKey) return pMapSkip;
      throw error;
    }
  };
  const objects = await pMap(keys, save, { concurrency: CONCURRENCY });
  if (objects.length > 0)
    manifest.parts.push(await folder.writePart("objects", manifest.parts.length, objects));
  return IsTruncated ? { from: "bucket", after: keys.at(-1) ?? after } : undefined;
}
