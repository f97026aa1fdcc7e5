/**
 * Copies a backup into an empty deployment. The first write pauses the deployment, and it stays paused until the
 * operator resumes it. The same row records the progress, so any machine that has the backup can continue.
 */

import { BatchWriteItemCommand, ScanCommand, type WriteRequest } from "@aws-sdk/client-dynamodb";
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import pMap from "p-map";
import { backOff } from "../../shared/storage/backoff.ts";
import { changeIfPresent } from "../../shared/storage/change-row.ts";
import { type PauseRow, readPause } from "../../shared/storage/pause.ts";
import { RESTORED } from "../../shared/storage/restored-rows.ts";
import { BATCH_WRITE_KEYS, Table } from "../../shared/storage/table.ts";
import { partitions } from "../../shared/topology.ts";
import { chunks } from "../../shared/util/chunks.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { describeCounts } from "./backup.ts";
import {
  type BackupFolder,
  isUserData,
  type Manifest,
  partKinds,
  type RawRow,
  type SavedObject,
} from "./backup-folder.ts";
import type { Deployment } from "./deployment.ts";
import { keyTextFor } from "./keys.ts";
import { type Progress, pause } from "./pause.ts";

const CONCURRENCY = 8;

export interface RestoreOptions {
  keyFile?: string;
  /** Accepts that some encrypted values will not be readable. */
  withoutKey?: boolean;
}

export async function readFinishedBackup(folder: BackupFolder): Promise<Manifest> {
  const manifest = await folder.readManifest();
  if (!manifest) throw new ShoalError("not_found", `${folder.path} is not a backup: it has no manifest.json`);
  if (manifest.next) throw invalid(`The backup in ${folder.path} is unfinished. Run \`shoal backup\` again`);
  return manifest;
}

export async function restore(
  target: Deployment,
  folder: BackupFolder,
  options: RestoreOptions,
  progress: Progress,
): Promise<Manifest> {
  const table = new Table(target, { isPatient: true });
  const manifest = await readFinishedBackup(folder);
  const parts = partKinds.flatMap((kind) => manifest.parts.filter((part) => part.kind === kind));

  // Everything that can be checked is checked before the first write.
  const earlier = (await readPause(table))?.restore;
  const isContinued = earlier?.backupId === manifest.id;
  if (earlier && !isContinued) throw notEmpty(target);
  if (!earlier) await requireEmpty(target);
  const start = earlier ?? { backupId: manifest.id, partsDone: 0, parts: parts.length };
  const keyText = await keyTextFor(target, manifest.keyIds, options);
  for (const [index, part] of parts.entries()) {
    progress.show("Checking the backup", index / parts.length);
    if (index >= start.partsDone) await folder.verify(part);
  }

  let paused = await pause(target, start);
  async function recordProgress(partsDone: number) {
    const saved = await changeIfPresent<PauseRow>(table, paused, (current) => {
      if (current.restore && current.restore.backupId !== manifest.id) throw notEmpty(target);
      return { ...current, restore: { ...start, partsDone } };
    });
    if (!saved) throw new ShoalError("conflict", "The deployment was resumed during the restore");
    paused = saved;
  }
  await recordProgress(start.partsDone);
  if (isContinued) progress.say("Continuing the restore.");
  if (keyText) await target.writeKeyText(keyText);

  for (const [index, part] of parts.entries()) {
    if (index < start.partsDone) continue;
    if (part.kind === "objects") await putObjects(target, folder, await folder.readPart<SavedObject>(part));
    else await putRows(target, await folder.readPart<RawRow>(part));
    await recordProgress(index + 1);
    progress.show(
      `Restored ${describeCounts({ parts: parts.slice(0, index + 1) })}`,
      (index + 1) / parts.length,
    );
  }
  return manifest;
}

const notEmpty = ({ name }: Deployment) =>
  new ShoalError(
    "conflict",
    `There is already data in ${name}. Restore into a new stage or a new data folder`,
  );

async function requireEmpty(target: Deployment): Promise<void> {
  const { dynamodb, s3, config } = target;
  const { Items = [] } = await dynamodb.send(
    new ScanCommand({ TableName: config.tableName(), ConsistentRead: true, Limit: 3 }),
  );
  if (Items.some(isUserData)) throw notEmpty(target);
  // The bucket may have objects, such as the one with which SES tests its access. But it must exist.
  await s3.send(new ListObjectsV2Command({ Bucket: config.bucketName(), MaxKeys: 1 }));
}

async function putObjects({ s3, config }: Deployment, folder: BackupFolder, objects: SavedObject[]) {
  const put = ({ key: Key, contentType: ContentType }: SavedObject) => {
    const params = { Bucket: config.bucketName(), Key, ContentType, Body: folder.readObject(Key) };
    return new Upload({ client: s3, params }).done();
  };
  await pMap(objects, put, { concurrency: CONCURRENCY });
}

async function putRows({ dynamodb, config, url }: Deployment, rows: RawRow[]): Promise<void> {
  const name = config.tableName();
  const put = async (batch: RawRow[]) => {
    let pending: WriteRequest[] = batch.map((row) => ({ PutRequest: { Item: copyOf(row, url) } }));
    // This ends, because DynamoDB returns an error if it can write none of a batch.
    for (let attempt = 0; pending.length > 0; attempt++) {
      if (attempt > 0) await backOff(attempt);
      const response = await dynamodb.send(new BatchWriteItemCommand({ RequestItems: { [name]: pending } }));
      pending = response.UnprocessedItems?.[name] ?? [];
    }
  };
  await pMap(chunks(rows, BATCH_WRITE_KEYS), put, { concurrency: CONCURRENCY });
}

/** Workflows and runs store the API's address for the links of wait nodes, which must lead to the new deployment. */
function copyOf(row: RawRow, url: string | undefined): RawRow {
  const pk = row.pk?.S ?? "";
  const hasOrigin = row.origin && (pk === partitions.workflows || pk.startsWith(partitions.runs));
  return { ...row, ...(hasOrigin && url && { origin: { S: url } }), [RESTORED]: { BOOL: true } };
}
