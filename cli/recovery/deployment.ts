import { setTimeout as sleep } from "node:timers/promises";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { S3Client } from "@aws-sdk/client-s3";
import {
  GetSecretValueCommand,
  PutSecretValueCommand,
  SecretsManagerClient,
} from "@aws-sdk/client-secrets-manager";
import { readConfig, variables } from "../../shared/config.ts";
import type { Services } from "../../shared/storage/services.ts";
import { invalid } from "../../shared/util/errors.ts";

/** The storage of one Shoal, which the recovery commands reach directly and not through its API. */
export interface Deployment extends Pick<Services, "config" | "clock" | "sleep" | "dynamodb" | "s3"> {
  /** What messages call it. */
  name: string;
  /** The address of its API. */
  url?: string;
  /** Whether it is certain that no function is running, as in a data folder that this process has locked. */
  isStopped: boolean;
  readKeyText(): Promise<string>;
  writeKeyText(text: string): Promise<void>;
  close(): Promise<void>;
}

export interface AwsLocation {
  table: string;
  bucket?: string;
  keySecret?: string;
  region?: string;
  profile?: string;
  url?: string;
}

/** Uses the credentials and settings that the `aws` command would use. */
export function openOnAws({ table, bucket, keySecret, region, profile, url }: AwsLocation): Deployment {
  const options = {
    region,
    profile,
    // A copy is as fast as the service allows, so being throttled is normal.
    maxAttempts: 10,
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  };
  const dynamodb = new DynamoDBClient(options);
  const hasCustomEndpoint = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  const s3 = new S3Client({
    ...options,
    forcePathStyle: hasCustomEndpoint,
    requestChecksumCalculation: "WHEN_REQUIRED",
  });
  const secrets = new SecretsManagerClient(options);
  function secretId(): string {
    if (!keySecret) throw invalid("Give --key-secret, the ARN of the deployment's encryption key");
    return keySecret;
  }
  return {
    name: `the table ${table}`,
    url,
    isStopped: false,
    config: readConfig({ [variables.table]: table, [variables.bucket]: bucket }),
    clock: Date.now,
    sleep,
    dynamodb,
    s3,
    readKeyText: async () =>
      (await secrets.send(new GetSecretValueCommand({ SecretId: secretId() }))).SecretString ?? "",
    async writeKeyText(SecretString) {
      await secrets.send(new PutSecretValueCommand({ SecretId: secretId(), SecretString }));
    },
    async close() {
      for (const client of [dynamodb, s3, secrets]) client.destroy();
    },
  };
}
