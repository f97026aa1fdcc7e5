import { Token } from "aws-cdk-lib";
import { Table } from "aws-cdk-lib/aws-dynamodb";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";

/** The three belong together: rows refer to objects in the bucket, and contain values that the key encrypted. */
export interface ExistingStorage {
  /** The ARN of the table's stream, which also names the table. */
  tableStreamArn: string;
  bucketName: string;
  /** The complete ARN of the secret that holds the encryption key. */
  encryptionKeyArn: string;
}

const streamArnPattern = /^(arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table\/[\w.-]+)\/stream\/\S+$/;

/** Refers to resources that the stack uses, but never changes or deletes. */
export function adoptStorage(scope: Construct, existing: ExistingStorage) {
  const { tableStreamArn, bucketName, encryptionKeyArn } = existing;
  const tableArn = tableStreamArn.match(streamArnPattern)?.[1];
  if (!tableArn) {
    const got = Token.isUnresolved(tableStreamArn)
      ? "a value that is unknown until the deploy"
      : tableStreamArn;
    throw new Error(`tableStreamArn must be the table's LatestStreamArn, got ${got}`);
  }
  return {
    table: Table.fromTableAttributes(scope, "Table", { tableArn, tableStreamArn }),
    bucket: Bucket.fromBucketName(scope, "Bucket", bucketName),
    encryptionKey: Secret.fromSecretCompleteArn(scope, "EncryptionKey", encryptionKeyArn),
  };
}
