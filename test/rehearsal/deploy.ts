/**
 * The rehearsal runs the synthesized CloudFormation template and the functions' real bundles on the emulators.
 * This file reads only the template and never the topology, so that a mistake in the template is found.
 */

import { join } from "node:path";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { Upload } from "@aws-sdk/lib-storage";
import { onTestFinished } from "vitest";
import { createGateway } from "../../cli/local/gateway/server.ts";
import { asLambda } from "../../cli/local/lambda.ts";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { startMessaging } from "../../cli/local/messaging.ts";
import { startQueueSource } from "../../cli/local/queue-source.ts";
import { runStreamSource } from "../../cli/local/stream-source.ts";
import { startTableEngine } from "../../cli/local/table/engine.ts";
import { createServices } from "../../shared/storage/services.ts";
import { temporaryFolder } from "../support/folders.ts";
import { createAws } from "./aws.ts";
import { startFunction } from "./runtime.ts";
import { isAllowed, resolveTemplate } from "./template.ts";

/** Works like Lambda's event filters. */
function matchesFilter(pattern, value) {
  if (Array.isArray(pattern))
    return pattern.some((rule) => rule === value || (rule.prefix && value?.startsWith(rule.prefix)));
  return Object.entries(pattern).every(([name, inner]) => matchesFilter(inner, value?.[name]));
}

const singleGrantsIn = (statement) =>
  [statement.Action]
    .flat()
    .flatMap((Action) => [statement.Resource].flat().map((Resource) => ({ ...statement, Action, Resource })));

/**
 * A DynamoDB grant is named by its action alone, because the table and its indexes are granted together.
 * Any other name also has the resource's logical id, without the hash.
 */
function nameOfGrant({ Action, Resource }) {
  if (Action.startsWith("dynamodb:")) return Action;
  return `${Action} ${Resource.replace(/^arn:.*:(shoal)?/, "").replace(/[0-9a-f]{8}(?=\/|$)/, "")}`;
}

export async function deploy(template, outdir, secrets, { concurrency = 2 } = {}) {
  const dataDir = temporaryFolder();
  const stopping = new AbortController();
  const { signal } = stopping;
  const stops = [];
  onTestFinished(async () => {
    stopping.abort();
    for (const stop of stops.reverse()) await stop();
  });
  // The first failure ends the rehearsal. Otherwise it would wait for something that can no longer happen.
  const { promise: failure, reject } = Promise.withResolvers();
  failure.catch(() => {});
  const fail = (message) => reject(new Error(message));

  const aws = createAws();
  const awsUrl = await listenOnLoopback(aws.server, 0);
  stops.push(() => closeServer(aws.server));
  const all = resolveTemplate(template, { awsUrl });
  const clock = { offset: 0 };
  const logs = [];
  const invoked = new Set();
  const finished = new Set();

  const lambdas = all("Lambda::Function").map((resource, index) => {
    const label = resource.Description.replace("Shoal ", "");
    const role = all("IAM::Role").find(({ arn }) => arn === resource.Role);
    const statements = all("IAM::Policy")
      .filter(({ Roles }) => Roles.includes(role.ref))
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    function onLine(line) {
      logs.push(line);
      if (!/^\{"level":"(INFO|WARN)"/.test(line) || line.includes("will be tried again"))
        fail(`${label} logged ${line}`);
    }
    const accessKey = `FUNCTION${index}`;
    const { handler, stop, peakMb, cpuSeconds } = startFunction(resource, {
      folder: join(outdir, resource.assetPath),
      accessKey,
      awsUrl,
      clock,
      onLine,
    });
    stops.push(stop);
    const withTimeout = asLambda(
      label,
      { timeoutSeconds: resource.Timeout, memoryMb: resource.MemorySize },
      handler,
    );
    function invoke(event) {
      invoked.add([label, event.routeKey].filter(Boolean).join(" "));
      return withTimeout(event)
        .catch((error) => (signal.aborted ? undefined : fail(`${label} threw ${error.message}`)))
        .finally(() => finished.add(label));
    }
    function may(permission) {
      const allowed = isAllowed(statements, permission);
      if (!allowed) fail(`${label} is denied ${permission.action} on ${permission.resource}`);
      return allowed;
    }
    return { ...resource, label, accessKey, statements, invoke, may, peakMb, cpuSeconds };
  });
  function lambdaAt(reference, service) {
    const lambda = lambdas.find(({ ref, arn }) => reference === ref || reference === arn);
    const mayInvoke =
      !service ||
      all("Lambda::Permission").some(
        ({ FunctionName, Principal }) =>
          FunctionName === lambda.arn && Principal === `${service}.amazonaws.com`,
      );
    if (!mayInvoke) fail(`${service} may not invoke ${lambda.label}`);
    return lambda;
  }
  aws.mayCall = (caller, permission) => lambdas.find(({ accessKey }) => accessKey === caller).may(permission);

  const mappings = all("Lambda::EventSourceMapping");
  const streamMapping = mappings.find(({ EventSourceArn }) => EventSourceArn.includes("/stream/"));
  const [{ name: TableName, ...definition }] = all("DynamoDB::Table");
  const isStreamed = (record) =>
    streamMapping.FilterCriteria.Filters.some(({ Pattern }) => matchesFilter(JSON.parse(Pattern), record));
  const table = await startTableEngine({ dataDir, isStreamed, definition: { TableName, ...definition } });
  const messaging = await startMessaging(dataDir);
  stops.push(table.stop, messaging.stop);
  aws.emulators = { table: table.endpoint, messaging: messaging.endpoint };
  const { s3, sqs } = createServices({
    AWS_ENDPOINT_URL: messaging.endpoint,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "a",
    AWS_SECRET_ACCESS_KEY: "b",
  });
  for (const { name } of all("S3::Bucket")) await s3.send(new CreateBucketCommand({ Bucket: name }));
  const adminKey = "generated0admin0key";
  const generated = all("SecretsManager::Secret").map(({ ref, name, GenerateSecretString }) => [
    ref,
    name.includes("adminkey") ? adminKey : "k".repeat(GenerateSecretString.PasswordLength),
  ]);
  aws.secrets = new Map([...generated, ...secrets]);

  for (const { FunctionName, EventSourceArn: resource, BatchSize: batchSize } of mappings) {
    const { accessKey, invoke, may } = lambdaAt(FunctionName);
    const source = all("SQS::Queue").find(({ arn }) => arn === resource);
    const polling = source
      ? ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"]
      : ["dynamodb:GetRecords", "dynamodb:GetShardIterator", "dynamodb:DescribeStream"];
    for (const action of polling) {
      aws.calls.push({ caller: accessKey, action, resource });
      may({ action, resource });
    }
    if (source) startQueueSource({ ...messaging.queue(source.name), invoke, batchSize, concurrency, signal });
    else
      runStreamSource({
        feed: table.changes,
        invoke,
        batchSize,
        failureFile: join(dataDir, "failed"),
        signal,
      }).catch(() => {});
  }
  const gateway = createGateway(
    all("ApiGatewayV2::Route").map(({ RouteKey: key, Target }) => {
      const { IntegrationUri } = all("ApiGatewayV2::Integration").find(
        ({ ref }) => Target === `integrations/${ref}`,
      );
      return { key, invoke: lambdaAt(IntegrationUri, "apigateway").invoke };
    }),
  );
  const url = await listenOnLoopback(gateway, 0);
  stops.push(() => closeServer(gateway));

  return {
    url,
    adminKey,
    failure,
    logs,
    invoked,
    /** The functions that have finished an invocation. */
    finished,
    cpuSecondsOf: (name) => lambdas.find(({ label }) => label === name).cpuSeconds(),
    peakMemory: () =>
      lambdas
        .filter(({ label }) => [...invoked].some((name) => name.split(" ")[0] === label))
        .map(({ label, peakMb, MemorySize }) => ({ label, peakMb: peakMb(), memoryMb: MemorySize })),
    /** Maps each grant's name to whether a call has used it. The grants for Lambda's logging are left out. */
    grants() {
      const isUsed = new Map();
      for (const { label, accessKey, statements } of lambdas) {
        const calls = aws.calls.filter(({ caller }) => caller === accessKey);
        for (const grant of statements.flatMap(singleGrantsIn)) {
          if (grant.Action.startsWith("logs:")) continue;
          const name = `${label} ${nameOfGrant(grant)}`;
          isUsed.set(name, isUsed.get(name) || calls.some((call) => isAllowed([grant], call)));
        }
      }
      return isUsed;
    },
    async losingMessages(act) {
      aws.losesMessages = true;
      return act().finally(() => {
        aws.losesMessages = false;
      });
    },
    async tickAfter(milliseconds) {
      clock.offset += milliseconds;
      const event = {
        version: "0",
        source: "aws.events",
        "detail-type": "Scheduled Event",
        time: new Date().toISOString(),
        detail: {},
      };
      for (const { Arn } of all("Events::Rule").flatMap(({ Targets }) => Targets))
        await lambdaAt(Arn, "events").invoke(event);
    },
    /** With `isFailed`, the event goes where Lambda would send it after its last failed attempt. */
    async receiveMail(recipient, Body, { messageId = "m1", isFailed = false } = {}) {
      const [{ S3Action }, { LambdaAction }] = all("SES::ReceiptRule").find(({ Rule }) =>
        Rule.Recipients.includes(recipient.split("@")[1]),
      ).Rule.Actions;
      const params = {
        Bucket: S3Action.BucketName,
        Key: `${S3Action.ObjectKeyPrefix}${messageId}`,
        Body,
      };
      await new Upload({ client: s3, params }).done();
      const verdicts = Object.fromEntries(
        ["spam", "virus", "spf", "dkim", "dmarc"].map((check) => [`${check}Verdict`, { status: "PASS" }]),
      );
      const ses = {
        mail: { messageId, source: "a@example.com", commonHeaders: { from: ["a@example.com"] } },
        receipt: { recipients: [recipient], ...verdicts },
      };
      const event = { Records: [{ eventSource: "aws:ses", eventVersion: "1.0", ses }] };
      const lambda = lambdaAt(LambdaAction.FunctionArn, "ses");
      if (!isFailed) return lambda.invoke(event);

      const config = all("Lambda::EventInvokeConfig").find(({ FunctionName }) => FunctionName === lambda.ref);
      const permission = {
        action: "sqs:SendMessage",
        resource: config.DestinationConfig.OnFailure.Destination,
      };
      aws.calls.push({ caller: lambda.accessKey, ...permission });
      lambda.may(permission);
      const record = {
        version: "1.0",
        requestContext: { condition: "RetriesExhausted" },
        requestPayload: event,
      };
      const QueueUrl = all("SQS::Queue").find(({ arn }) => arn === permission.resource).ref;
      return sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: JSON.stringify(record) }));
    },
  };
}
