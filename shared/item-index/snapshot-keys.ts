/** Where a collection's snapshots are in the bucket. */

import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { deleteObjects } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";

export const searchSnapshotKey = (collectionId: string) => `search/${collectionId}`;

/** Record matching has a snapshot for each key and each set of field settings. */
export const recordSnapshotPrefix = (collectionId: string) => `records/${collectionId}/`;

export async function deleteSnapshots(services: Services, collectionId: string): Promise<void> {
  const location = { Bucket: services.config.bucketName(), Key: searchSnapshotKey(collectionId) };
  await services.s3.send(new DeleteObjectCommand(location));
  await deleteObjects(services, recordSnapshotPrefix(collectionId), () => false);
}
