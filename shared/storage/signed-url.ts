import type { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import type { Services } from "./services.ts";

/** Returns a URL with which anyone can make this call to the bucket, for an hour. */
export function signedUrlOf({ s3 }: Services, command: GetObjectCommand | PutObjectCommand): Promise<string> {
  return getSignedUrl(s3, command, { expiresIn: 3600 });
}
