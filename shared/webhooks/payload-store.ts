import { PutObjectCommand } from "@aws-sdk/client-s3";
import { readObject } from "../storage/blobs.ts";
import type { Services } from "../storage/services.ts";
import type { BucketFolder } from "../topology.ts";
import type { DeliveryRow } from "./delivery-row.ts";

/** Each later write to a row is billed by the row's whole size, so S3 is cheaper long before 400 KB. */
const MAX_INLINE_BYTES = 16 * 1024;
const FOLDER: BucketFolder = "payloads";

const locate = ({ config }: Services, deliveryId: string) => ({
  Bucket: config.bucketName(),
  Key: `${FOLDER}/${deliveryId}.json`,
});

/** Answers what the delivery's row should hold of the payload. */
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
