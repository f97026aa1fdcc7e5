import { setTimeout as sleep } from "node:timers/promises";
import { Logger } from "@aws-lambda-powertools/logger";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { S3Client } from "@aws-sdk/client-s3";
import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { SESv2Client } from "@aws-sdk/client-sesv2";
import { SQSClient } from "@aws-sdk/client-sqs";
import { type Config, type Environment, readConfig } from "../config.ts";
import type { Clock } from "../util/time.ts";

/** Everything outside the process that a function talks to. */
export interface Services {
  config: Config;
  clock: Clock;
  /** Resolves when `clock` has moved forward by this much. */
  sleep(milliseconds: number): Promise<void>;
  log: Logger;
  dynamodb: DynamoDBClient;
  sqs: SQSClient;
  s3: S3Client;
  secrets: SecretsManagerClient;
  ses: SESv2Client;
}

/**
 * Reads the AWS SDK's standard variables from `env`, not from `process.env`. Several stacks can then share one
 * process, and none of them can fall back to the credentials of the person who runs it.
 */
export function createServices(env: Environment): Services {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) throw new Error("The environment has no AWS credentials");
  const optionsFor = (service: string, requestTimeout = 8000) => ({
    region: env.AWS_REGION,
    credentials: { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN },
    endpoint: env[`AWS_ENDPOINT_URL_${service}`] ?? env.AWS_ENDPOINT_URL,
    // Without these, the SDK waits forever on a stalled connection, and the function times out without a retry.
    requestHandler: { connectionTimeout: 3000, requestTimeout, throwOnRequestTimeout: true },
  });
  const s3Options = optionsFor("S3", 30_000);
  const sesOptions = optionsFor("SESV2", 20_000);
  const noReuse = { keepAlive: false };
  return {
    config: readConfig(env),
    clock: Date.now,
    sleep,
    log: new Logger({ serviceName: env.AWS_LAMBDA_FUNCTION_NAME ?? "shoal" }),
    // Four attempts of 5 s fit in one request. So if DynamoDB stalls, Shoal returns the error before API
    // Gateway times out.
    dynamodb: new DynamoDBClient({ ...optionsFor("DYNAMODB", 5000), maxAttempts: 4 }),
    sqs: new SQSClient({ ...optionsFor("SQS"), useQueueUrlAsEndpoint: false }),
    // A custom endpoint has no separate host name for each bucket, so it needs path-style URLs.
    s3: new S3Client({
      ...s3Options,
      forcePathStyle: s3Options.endpoint !== undefined,
      // Without this, a presigned PUT contains the checksum of an empty body, and S3 rejects every real body.
      requestChecksumCalculation: "WHEN_REQUIRED",
      // Without this, the SDK computes a checksum of every download in JavaScript, which takes about 2 s per
      // GB. TLS has already checked the data.
      responseChecksumValidation: "WHEN_REQUIRED",
    }),
    secrets: new SecretsManagerClient(optionsFor("SECRETS_MANAGER")),
    ses: new SESv2Client({
      ...sesOptions,
      // The SDK would repeat a call whose response was lost, and so send the email twice.
      maxAttempts: 1,
      // Lambda drops idle connections while an instance is frozen. The other clients then try again, and this one cannot.
      requestHandler: { ...sesOptions.requestHandler, httpAgent: noReuse, httpsAgent: noReuse },
    }),
  };
}
