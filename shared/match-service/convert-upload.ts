import { GetObjectCommand } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import * as z from "zod";
import { readRecords } from "../files/records.ts";
import { defineOperation } from "../operation/operation.ts";
import { PART_BYTES } from "../storage/blobs.ts";
import { signedUrlOf } from "../storage/signed-url.ts";
import { ShoalError } from "../util/errors.ts";
import { derivedId } from "../util/ids.ts";
import { stringifyJson } from "../util/json/value.ts";
import { MB } from "../util/limits.ts";
import { uploadSource } from "./sources.ts";
import { findUpload, readUpload } from "./uploads.ts";

export const convertUpload = defineOperation({
  name: "convertUpload",
  summary: "Read an uploaded file as JSON records, as an import does, and get a link to them",
  role: "write",
  input: uploadSource.omit({ columns: true }),
  output: z.object({
    url: z.string().describe("The records, as JSON Lines. The link is valid for an hour."),
    notes: z.array(z.string()).describe("What Shoal guessed while it read the file, such as the encoding"),
  }),
  async run(context, { uploadId, ...options }, caller) {
    const upload = await findUpload(context, caller, uploadId, "uploadId");
    const tooLarge = (problem: string) =>
      new ShoalError(
        "too_large",
        `${upload.filename} ${problem}. Split it, or use the command shoal items import`,
      );
    const { requestFileMb, convertFileBytes } = context.config.limits;
    if (upload.blob.bytes > convertFileBytes) throw tooLarge(`is larger than ${convertFileBytes / MB} MB`);

    const notes = new Set<string>();
    const records = await readRecords(await readUpload(context, upload), {
      ...options,
      name: upload.filename,
      maxUnzippedBytes: requestFileMb * MB,
      formatOptionName: (option) => option,
      note: (text) => notes.add(text),
    });
    let Body = "";
    for (const record of records) {
      Body += `${stringifyJson(record)}\n`;
      if (Body.length > requestFileMb * MB) throw tooLarge(`is larger than ${requestFileMb} MB as JSON`);
    }
    const location = {
      Bucket: context.config.bucketName(),
      Key: `${upload.blob.key}/records-${derivedId(options)}`,
    };
    const params = { ...location, Body, ContentType: "application/jsonl" };
    // The local bucket rejects a large request. The bucket's lifecycle rule removes the parts of a failed upload.
    await new Upload({ client: context.s3, params, partSize: PART_BYTES, leavePartsOnError: true }).done();
    const url = await signedUrlOf(context, new GetObjectCommand(location));
    return { url, notes: [...notes] };
  },
});
