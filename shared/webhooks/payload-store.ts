import { PutObjectCommand } from "@aws-sdk/client-s3";
import { readObject } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";
import type { BucketFolder } from "../topology.ts";
import type { DeliveryRow } from "./delivery-row.ts";

/**
 * A larger payload goes to S3. DynamoDB bills every write by the size of the whole row, so S3 is cheaper long
 * before the row limit of 400 KB.
 */
const MAX_INLINE_BYTES = 16 * 1024;
const FOLDER: BucketFolder = "payloads";

const locate = ({ config }: Services, deliveryId: string) => ({
  Bucket: config.bucketName(),
  Key: `${FOLDER}/${deliveryId}.json`,
});

/**
 * Returns the payload if it is small enough for the delivery's row. Otherwise stores it in S3 and returns
 * undefined.
 */
export async function storePayload(
  services: Services,
  deliveryId: string,
  payload: string,
): Promise<string | undefined> {
  if (Buffer.byteLength(payload) <= MAX_INLINE_BYTES) return payload;
  await services.s3.send(new PutObjectCommand({ ...locate(services, deliveryId), Body: payload }));
  return undefined;
}

export async function loadPayload(services: Services, delivery: DeliveryRow): Promise<string> {
  return delivery.payload ?? (await readObject(services, locate(services, delivery.id))).toString();
}
