import { Duration, RemovalPolicy } from "aws-cdk-lib";
import {
  BlockPublicAccess,
  Bucket,
  BucketEncryption,
  type BucketProps,
  HttpMethods,
} from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { bucketFolders } from "../../shared/topology.ts";

export const privateBucketProps = {
  blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
  encryption: BucketEncryption.S3_MANAGED,
  enforceSSL: true,
  // The objects are user data, so they are kept when the stack is deleted, as the table is.
  removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
} satisfies BucketProps;

/** Stores data that is too large for a table row. */
export class FileBucket extends Bucket {
  constructor(scope: Construct, id: string, consoleOrigin: string) {
    super(scope, id, privateBucketProps);
    this.addCorsRule({
      allowedOrigins: [consoleOrigin],
      allowedMethods: [HttpMethods.GET, HttpMethods.PUT],
      allowedHeaders: ["*"],
      maxAge: 3600,
    });
    // The parts of an unfinished multipart upload cost money, but do not appear in object listings.
    this.addLifecycleRule({ abortIncompleteMultipartUploadAfter: Duration.days(2) });
    for (const [folder, { expiresAfterDays }] of Object.entries(bucketFolders)) {
      this.addLifecycleRule({
        id: folder,
        prefix: `${folder}/`,
        expiration: Duration.days(expiresAfterDays),
      });
    }
  }
}
