import { App, type AppProps } from "aws-cdk-lib";
import { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import recommendedFlags from "aws-cdk-lib/recommended-feature-flags.json" with { type: "json" };
import { defaultThrottle } from "./constructs/gateway.ts";
import type { ExistingStorage } from "./existing-storage.ts";
import { minimumQuotas } from "./quotas.ts";
import { ShoalStack } from "./stack.ts";

const stagePattern = /^[a-z][a-z0-9-]{0,19}$/;

/**
 * Creates the CDK app, with options from the CDK context (`-c name=value`). No resource has a fixed name, so
 * several stages can share an account.
 */
export function createApp(props: AppProps = {}): App {
  const app = new App({ ...props, context: { ...recommendedFlags, ...props.context } });
  const stage = readStage(app.node.tryGetContext("stage"));
  function readOption(name: string, pattern: RegExp, expected: string): string | undefined {
    const value: unknown = app.node.tryGetContext(name);
    if (value === undefined || (typeof value === "string" && pattern.test(value))) return value;
    throw new Error(`${name} must be ${expected}, got ${JSON.stringify(value)}`);
  }
  /** `--context` gives a string, but cdk.json may contain a number. */
  function readNumber(name: string, minimum: number): number | undefined {
    const value: unknown = app.node.tryGetContext(name);
    if (value === undefined) return undefined;
    if (/^\d+$/.test(String(value)) && Number(value) >= minimum) return Number(value);
    throw new Error(`${name} must be a whole number of at least ${minimum}, got ${JSON.stringify(value)}`);
  }
  const id = readOption("model", /^(?!arn:)\S+$/, "a model id, not an ARN");
  const url = readOption("modelUrl", /^https?:\/\/\S+$/, "a URL");
  const keySecretArn = readOption("modelKeySecretArn", /^arn:[\w-]+:secretsmanager:/, "a secret's ARN");
  if (!id && (url ?? keySecretArn))
    throw new Error("modelUrl and modelKeySecretArn can only be used together with model");
  const stack = new ShoalStack(app, `shoal-${stage}`, {
    description: `Shoal (${stage})`,
    existingStorage: allOrNone({
      tableStreamArn: readOption("tableStreamArn", /^arn:/, "a stream's ARN"),
      bucketName: readOption("bucketName", /^[a-z\d.-]{3,63}$/, "a bucket's name"),
      encryptionKeyArn: readOption("encryptionKeyArn", /^arn:[\w-]+:secretsmanager:/, "a secret's ARN"),
    }),
    allowedTargets: readAllowedTargets(app.node.tryGetContext("allowedTargets")),
    throttle: {
      rateLimit: readNumber("rateLimit", 1) ?? defaultThrottle.rateLimit,
      burstLimit: readNumber("burstLimit", 1) ?? defaultThrottle.burstLimit,
    },
    quotas: {
      memoryMb: readNumber("memoryQuotaMb", minimumQuotas.memoryMb),
      concurrency: readNumber("concurrencyQuota", minimumQuotas.concurrency),
    },
    alarmEmail: readOption("alarmEmail", /^[^@\s]+@[^@\s]+$/, "an email address"),
    mailDomain: readOption("mailDomain", /^[a-z\d.-]+\.[a-z\d-]+$/, "a domain in lower case"),
    mailFrom: readOption(
      "mailFrom",
      /^[\w.+-]+@[a-z\d.-]+\.[a-z\d-]+$/,
      "an email address with no name, in lower case",
    ),
    model: id === undefined ? undefined : { id, url, keySecretArn },
  });
  // An emulator gives its functions an S3 address that only they can reach, and presigned URLs would have it.
  const s3Endpoint = readOption("s3Endpoint", /^https?:\/\/\S+$/, "a URL");
  for (const construct of stack.node.findAll())
    if (s3Endpoint && construct instanceof LambdaFunction)
      construct.addEnvironment("AWS_ENDPOINT_URL_S3", s3Endpoint);
  return app;
}

function allOrNone(options: Partial<ExistingStorage>): ExistingStorage | undefined {
  const { tableStreamArn, bucketName, encryptionKeyArn } = options;
  if (tableStreamArn && bucketName && encryptionKeyArn)
    return { tableStreamArn, bucketName, encryptionKeyArn };
  if (!(tableStreamArn ?? bucketName ?? encryptionKeyArn)) return undefined;
  throw new Error("tableStreamArn, bucketName and encryptionKeyArn can only be used together");
}

function readStage(value: unknown = "prod"): string {
  if (typeof value === "string" && stagePattern.test(value)) return value;
  throw new Error(
    `stage must be up to 20 lower-case letters, digits and hyphens, starting with a letter, got ${JSON.stringify(value)}`,
  );
}

/** `--context` gives a string, but cdk.json may contain a list. Both are accepted. */
function readAllowedTargets(value: unknown = []): string[] {
  const targets: unknown[] = [value].flat();
  if (targets.every((target) => typeof target === "string")) {
    return targets.flatMap((target) => target.split(/[\s,]+/)).filter(Boolean);
  }
  throw new Error(`allowedTargets must list host names and address ranges, got ${JSON.stringify(value)}`);
}
