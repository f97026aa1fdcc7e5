import { PutObjectCommand } from "@aws-sdk/client-s3";
import * as z from "zod";
import { type Caller, canAccessOwnedBy } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import {
  isMissingObject,
  PART_BYTES,
  partLocation,
  readBlob,
  readPart,
  type StoredBlob,
} from "../storage/blobs.ts";
import { createRow, type VersionedRow } from "../storage/change-row.ts";
import { signedUrlOf } from "../storage/signed-url.ts";
import { type BucketFolder, partitions } from "../topology.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { requiredText, wholeNumber } from "../util/fields.ts";
import { isId } from "../util/ids.ts";
import { expiryAfterDays, hasExpired } from "../util/time.ts";
import { showValue } from "../util/validate.ts";

/** How long uploads, match jobs and their results are kept. */
export const RETENTION_DAYS = 7;
const FOLDER: BucketFolder = "uploads";

export interface Upload {
  filename: string;
  blob: StoredBlob;
}

interface UploadRow extends VersionedRow, Upload {
  ownerId: string;
}

const uploadRowKey = (id: string) => ({ pk: partitions.upload + id, sk: "upload" });
const byteRangeOf = ({ bytes }: StoredBlob, part: number) => ({
  start: part * PART_BYTES,
  end: Math.min(bytes, (part + 1) * PART_BYTES),
});

export const createUpload = defineOperation({
  name: "createUpload",
  summary: "Start uploading a file to match. Then PUT each part's byte range to that part's URL",
  role: "write",
  input: z.strictObject({ filename: requiredText(1000), bytes: wholeNumber(1) }),
  output: z.object({
    uploadId: z.string(),
    parts: z.array(
      z.object({
        url: z.string(),
        start: z.int(),
        end: z.int().describe("The byte at this offset is not included"),
      }),
    ),
  }),
  async run(context, { filename, bytes }, caller) {
    const { fileBytes } = context.config.limits;
    if (bytes > fileBytes)
      throw new ShoalError(
        "too_large",
        `An upload can be at most ${fileBytes / 2 ** 20} MB, but this one is ${bytes} bytes`,
        "bytes",
      );
    const uploadId = context.newId();
    const blob = { key: `${FOLDER}/${uploadId}`, parts: Math.ceil(bytes / PART_BYTES), bytes };
    const row = {
      nonce: uploadId,
      ownerId: caller.id,
      filename,
      blob,
      expiresAt: expiryAfterDays(context.clock(), RETENTION_DAYS),
    };
    await createRow<UploadRow>(context.table, uploadRowKey(uploadId), row);

    const presign = async (part: number) => {
      const { start, end } = byteRangeOf(blob, part);
      // The signature covers the length, so S3 accepts no more bytes than the caller declared.
      const command = new PutObjectCommand({
        ...partLocation(context, blob.key, part),
        ContentLength: end - start,
      });
      return { url: await signedUrlOf(context, command), start, end };
    };
    return new Created({ uploadId, parts: await Promise.all([...Array(blob.parts).keys()].map(presign)) });
  },
});

export async function findUpload(
  { table, clock }: Context,
  caller: Caller,
  id: string,
  path: string,
): Promise<Upload> {
  const row = isId(id) ? await table.get<UploadRow>(uploadRowKey(id)) : undefined;
  if (row && !hasExpired(row, clock()) && canAccessOwnedBy(caller, row.ownerId))
    return { filename: row.filename, blob: row.blob };
  throw new ShoalError(
    "not_found",
    `There is no upload with the id ${showValue(id)}. Uploads are kept for ${RETENTION_DAYS} days`,
    path,
  );
}

export async function readUpload(context: Context, { filename, blob }: Upload): Promise<Buffer> {
  const readWholePart: typeof readPart = async (services, key, part) => {
    const { start, end } = byteRangeOf(blob, part);
    const name = `${filename}: part ${part + 1} of ${blob.parts}, bytes ${start} to ${end},`;
    const data = await readPart(services, key, part).catch((error) => {
      throw isMissingObject(error) ? invalid(`${name} was not uploaded`) : error;
    });
    if (data.length !== end - start) throw invalid(`${name} has the wrong size: ${data.length} bytes`);
    return data;
  };
  const bytes = Buffer.allocUnsafe(blob.bytes);
  await readBlob(context, blob, bytes, readWholePart);
  return bytes;
}
