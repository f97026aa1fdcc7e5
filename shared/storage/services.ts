import { Logger } from "@aws-lambda-powertools/logger";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { S3Client } from "@aws-sdk/client-s3";
import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { SQSClient } from "@aws-sdk/client-sqs";
import { type Config, type Environment, readConfig } from "../config.ts";
import type { Clock } from "../util/time.ts";

/** Everything outside the process that a function talks to. */
export interface Services {
  config: Config;
  clock: Clock;
  log: Logger;
  dynamodb: DynamoDBClient;
  sqs: SQSClient;
  s3: S3Client;
  secrets: SecretsManagerClient;
}

/**
 * Reads the SDK's standard variables from `env`, not from the process, so that several stacks can share
 * one process and none of them falls back to the credentials of whoever runs it.
 */
export function createServices(env: Environment): Services {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) throw new Error("The environment holds no AWS credentials");
  const optionsFor = (service: string, requestTimeout = 8000) => ({
    region: env.AWS_REGION,
    credentials: { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN },
    endpoint: env[`AWS_ENDPOINT_URL_${service}`] ?? env.AWS_ENDPOINT_URL,
    // The SDK otherwise waits for ever on a stalled connection, and the function times out with no retry.
    requestHandler: { connectionTimeout: 3000, requestTimeout, throwOnRequestTimeout: true },
  });
  const s3Options = optionsFor("S3", 30_000);
  return {
    config: readConfig(env),
    clock: Date.now,
    log: new Logger({ serviceName: env.AWS_LAMBDA_FUNCTION_NAME ?? "shoal" }),
    // All four attempts fit inside a request, so a stall is answered by Shoal and not by the gateway.
    dynamodb: new DynamoDBClient({ ...optionsFor("DYNAMODB", 5000), maxAttempts: 4 }),
    sqs: new SQSClient({ ...optionsFor("SQS"), useQueueUrlAsEndpoint: false }),
    // A custom endpoint has no host name for each bucket.
    s3: new S3Client({
      ...s3Options,
      forcePathStyle: s3Options.endpoint !== undefined,
      // Otherwise a presigned PUT carries the checksum of an empty body, and S3 refuses every real one.
      requestChecksumCalculation: "WHEN_REQUIRED",
      // Otherwise every byte read is summed again in JavaScript, at about 2 s a GB. TLS has already checked it.
      responseChecksumValidation: "WHEN_REQUIRED",
    }),
    secrets: new SecretsManagerClient(optionsFor("SECRETS_MANAGER")),
  };
}
