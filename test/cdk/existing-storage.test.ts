import { expect, onTestFinished, test } from "vitest";
import { createApp } from "../../cdk/app.ts";
import { synthesize } from "./synthesize.ts";

const tableArn = "arn:aws:dynamodb:eu-west-1:111122223333:table/kept";
const existing = {
  tableStreamArn: `${tableArn}/stream/2026-01-01T00:00:00.000`,
  bucketName: "kept-files",
  encryptionKeyArn: "arn:aws:secretsmanager:eu-west-1:111122223333:secret:kept-AbCdEf",
};

test("a stack that adopts a table, a bucket and a key uses them, and creates none of its own", () => {
  const { all, one, lambda, remove } = synthesize(existing);
  onTestFinished(remove);
  expect(all("DynamoDB::Table")).toEqual([]);
  expect(all("S3::Bucket", "Shoal/Bucket")).toEqual([]);
  expect(all("SecretsManager::Secret", "EncryptionKey")).toEqual([]);
  expect(lambda("api").Properties.Environment.Variables).toMatchObject({
    SHOAL_TABLE: "kept",
    SHOAL_BUCKET: "kept-files",
    SHOAL_ENCRYPTION_KEY_SECRET_ARN: existing.encryptionKeyArn,
  });
  expect(one("Lambda::EventSourceMapping", "Stream").Properties.EventSourceArn).toBe(existing.tableStreamArn);
  const policy = JSON.stringify(one("IAM::Policy", "Functions/api").Properties);
  for (const arn of [`${tableArn}/index/byCreated`, ":s3:::kept-files/runs/*", existing.encryptionKeyArn])
    expect(policy).toContain(arn);
});

test.each([
  [{ ...existing, encryptionKeyArn: undefined }, "can only be used together"],
  [{ ...existing, tableStreamArn: tableArn }, "must be the table's LatestStreamArn"],
])("storage that is given in part, or wrongly, is rejected", (context, message) => {
  expect(() => createApp({ context })).toThrow(message);
});
