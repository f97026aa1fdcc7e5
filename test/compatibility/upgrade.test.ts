/** Compares today's CloudFormation template with the one that release 64dceab synthesized for the same options. */

import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { gunzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { synthesize } from "../cdk/synthesize.ts";

const released = JSON.parse(gunzipSync(readFileSync(new URL("template-64dceab.json.gz", import.meta.url))));
const stack = synthesize({
  mailDomain: "in.example.com",
  model: "eu.vendor.model",
  alarmEmail: "ops@example.com",
});
afterAll(stack.remove);

/**
 * The properties that CloudFormation updates without replacing the resource. Any other change fails the test, so
 * check its "Update requires" in CloudFormation's reference before adding it here.
 *
 * The table's indexes are left out on purpose. One update can add only one, and the new code would query it while
 * DynamoDB is still filling it.
 */
const updatedInPlace = {
  "AWS::ApiGatewayV2::Stage": ["DefaultRouteSettings", "AccessLogSettings"],
  "AWS::CloudWatch::Alarm": ["AlarmDescription", "Threshold"],
  "AWS::DynamoDB::Table": ["DeletionProtectionEnabled"],
  "AWS::IAM::Policy": ["PolicyDocument"],
  "AWS::Lambda::EventSourceMapping": ["FilterCriteria", "BatchSize", "ScalingConfig"],
  "AWS::Lambda::Function": ["Code", "Environment", "MemorySize", "Timeout"],
  "AWS::Logs::MetricFilter": ["FilterPattern"],
  "AWS::S3::Bucket": ["LifecycleConfiguration", "CorsConfiguration"],
};

/**
 * A new logical id is a problem even for a resource with no data. CloudFormation creates the new resource before it
 * deletes the old one, and a second route or event source mapping for the same thing is a conflict.
 */
function upgradeProblems({ Resources, Outputs }) {
  const resourceProblems = Object.entries(released.Resources).flatMap(([id, old]) => {
    const current = Resources[id];
    if (current?.Type !== old.Type) return [`${id} is deleted`];
    if (![old.DeletionPolicy, "Retain"].includes(current.DeletionPolicy))
      return [`${id} changes its DeletionPolicy`];
    return Object.keys({ ...old.Properties, ...current.Properties })
      .filter((name) => !isDeepStrictEqual(old.Properties?.[name], current.Properties?.[name]))
      .filter((name) => !updatedInPlace[old.Type]?.includes(name))
      .map((name) => `${id} changes its ${name}`);
  });
  const changedOutputs = Object.keys(released.Outputs).filter(
    (name) => !isDeepStrictEqual(released.Outputs[name], Outputs[name]),
  );
  return [...resourceProblems, ...changedOutputs.map((name) => `The output ${name} changes`)];
}

test("one deploy upgrades the released stack: it deletes and replaces nothing, and adds no index", () => {
  expect(upgradeProblems(stack.template.toJSON())).toEqual([]);
});

test("a new index, a renamed route and a regenerated admin key are each reported", () => {
  const template = structuredClone(stack.template.toJSON());
  const [table, key] = [stack.one("DynamoDB::Table").id, stack.one("SecretsManager::Secret", "AdminKey").id];
  const [{ id: route }] = stack.all("ApiGatewayV2::Route");
  const { Resources } = template;
  Resources[table].Properties.GlobalSecondaryIndexes.push({ IndexName: "another" });
  Resources[key].Properties.GenerateSecretString.PasswordLength++;
  Resources.Renamed = Resources[route];
  delete Resources[route];
  expect(upgradeProblems(template).sort()).toEqual([
    `${key} changes its GenerateSecretString`,
    `${route} is deleted`,
    `${table} changes its GlobalSecondaryIndexes`,
  ]);
});
