import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Validations } from "aws-cdk-lib";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, expect, test, vi } from "vitest";
import { createApp } from "../../cdk/app.ts";
import { temporaryFolder } from "../support/folders.ts";
import { synthesize } from "./synthesize.ts";

const everyOption = {
  mailDomain: "in.example.com",
  mailFrom: "reports@example.com",
  model: "eu.vendor.model",
  alarmEmail: "ops@example.com",
};
const stack = synthesize(everyOption);
afterAll(stack.remove);

function brokenRules(change = () => {}) {
  const outdir = temporaryFolder();
  const app = createApp({ outdir, context: { ...everyOption, "aws:cdk:disable-asset-staging": true } });
  change(app.node.findChild("shoal-prod"));
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  const quiet = vi.spyOn(console, "error").mockImplementation(() => {});
  try {
    app.synth();
  } catch (error) {
    if (!/validation/i.test(error.message)) throw error;
  } finally {
    quiet.mockRestore();
    process.exitCode = undefined;
  }
  const { pluginReports } = JSON.parse(readFileSync(join(outdir, "validation-report.json"), "utf8"));
  return pluginReports.flatMap(({ violations }) => violations.map(({ ruleName }) => ruleName));
}

test("cdk-nag reports nothing beyond the documented exceptions, and does report an unprotected queue", () => {
  expect(brokenRules()).toEqual([]);
  expect(brokenRules((scope) => new Queue(scope, "Careless")).join()).toContain("SQS4");
});

test("no action has a wildcard, and a resource has one only for a folder's objects, a profile's regions or SES identities", () => {
  const statements = stack
    .all("IAM::Policy")
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement);
  expect(JSON.stringify(statements.map(({ Action }) => Action))).not.toContain("*");
  expect(
    [...new Set(JSON.stringify(statements.map(({ Resource }) => Resource)).match(/[^"]*\*[^"]*/g))].sort(),
  ).toEqual([
    "/*",
    "/mail/*",
    "/matches/*",
    "/payloads/*",
    "/records/*",
    "/runs/*",
    "/search/*",
    "/uploads/*",
    ":bedrock:*::foundation-model/vendor.model",
    ":configuration-set/*",
    ":identity/*",
  ]);
});

test("a resource that holds data keeps its logical id, or CloudFormation would replace it with an empty one", () => {
  const types = ["DynamoDB::Table", "S3::Bucket", "SecretsManager::Secret", "SQS::Queue"];
  expect(types.flatMap((type) => stack.all(type).map(({ id }) => id)).sort()).toEqual([
    "ShoalAdminKey15863802",
    "ShoalBucket134DF6DA",
    "ShoalEncryptionKey550C5E38",
    "ShoalFunctionsfanoutStreamFailures3BA5B366",
    "ShoalFunctionsmailMailfailedMailDeadLettersD9339D17",
    "ShoalFunctionsmailMailfailedMailQueue771077E8",
    "ShoalQueuesdeliveriesDeadLettersE3283663",
    "ShoalQueuesdeliveriesQueueB7391B6F",
    "ShoalQueuesmatchStepsDeadLetters8FBE81F3",
    "ShoalQueuesmatchStepsQueue4E11E14C",
    "ShoalQueuespurgesDeadLetters0E4568EC",
    "ShoalQueuespurgesQueue7969B1E9",
    "ShoalQueuesrunsDeadLetters30F96351",
    "ShoalQueuesrunsQueue22332B49",
    "ShoalQueueswatchesDeadLetters16621E9B",
    "ShoalQueueswatchesQueue2D834E78",
    "ShoalTable670A8718",
  ]);
});

test("queues are encrypted, and only the console's origin may upload from a browser", () => {
  expect(stack.all("SQS::Queue").map(({ Properties }) => Properties.SqsManagedSseEnabled)).toEqual(
    Array(12).fill(true),
  );
  expect(stack.one("S3::Bucket", "Shoal/Bucket").Properties.CorsConfiguration.CorsRules).toMatchObject([
    {
      AllowedMethods: ["GET", "PUT"],
      AllowedOrigins: [{ "Fn::GetAtt": [stack.one("ApiGatewayV2::Api").id, "ApiEndpoint"] }],
    },
  ]);
});
