import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { createApp } from "../../cdk/app.ts";
import { variables } from "../../shared/config.ts";
import { alarmLogMessages, bucketFolders, functions, queues, table } from "../../shared/topology.ts";
import { synthesize } from "./synthesize.ts";

const { all, one, lambda, template, stackName, remove } = synthesize({
  stage: "staging",
  allowedTargets: "hooks.internal, 10.0.0.0/8",
});
afterAll(remove);

const specs = Object.entries(functions)
  .map(([name, spec]) => ({ name, ...spec }))
  .filter(({ source }) => source.kind !== "mail");
const fedBy = (kind) => specs.filter(({ source }) => source.kind === kind);
const arnOf = ({ id }) => ({ "Fn::GetAtt": [id, "Arn"] });
const mappingOf = (name) =>
  all("Lambda::EventSourceMapping").find(({ Properties }) => Properties.FunctionName.Ref === lambda(name).id)
    .Properties;

/** Writes a template expression as text, such as `Table.Arn/index/byCreated`. */
function flatten(value) {
  if (typeof value === "string") return value;
  return value.Ref ?? value["Fn::GetAtt"]?.join(".") ?? value["Fn::Join"][1].map(flatten).join("");
}

function grantsOf(name) {
  return one("IAM::Policy", `Functions/${name}`).Properties.PolicyDocument.Statement.flatMap(
    ({ Action, Resource }) =>
      [Action].flat().flatMap((action) => [Resource].flat().map((arn) => `${action} ${flatten(arn)}`)),
  );
}

describe("storage", () => {
  test("the table is on demand, streams both images, can be restored and outlives the stack", () => {
    expect(one("DynamoDB::Table")).toMatchObject({
      DeletionPolicy: "Retain",
      UpdateReplacePolicy: "Retain",
      Properties: {
        DeletionProtectionEnabled: true,
        BillingMode: "PAY_PER_REQUEST",
        StreamSpecification: { StreamViewType: "NEW_AND_OLD_IMAGES" },
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        TimeToLiveSpecification: { AttributeName: table.expiryAttribute, Enabled: true },
      },
    });
  });

  test("each index has its declared keys and projects nothing else", () => {
    expect(one("DynamoDB::Table").Properties.GlobalSecondaryIndexes).toEqual(
      Object.entries(table.indexes).map(([IndexName, { partitionKey, sortKey }]) => ({
        IndexName,
        KeySchema: [
          { AttributeName: partitionKey, KeyType: "HASH" },
          { AttributeName: sortKey, KeyType: "RANGE" },
        ],
        Projection: { ProjectionType: "KEYS_ONLY" },
      })),
    );
  });

  test.each(["Shoal/Bucket", "Stream/Failures"])(
    "%s is private, encrypted, TLS-only and retained",
    (path) => {
      const { Properties, DeletionPolicy } = one("S3::Bucket", path);
      expect(DeletionPolicy).toBe("RetainExceptOnCreate");
      expect(Object.values(Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
      expect(Properties.BucketEncryption.ServerSideEncryptionConfiguration).toHaveLength(1);
      expect(one("S3::BucketPolicy", path).Properties.PolicyDocument.Statement).toMatchObject([
        { Effect: "Deny", Action: "s3:*", Condition: { Bool: { "aws:SecureTransport": "false" } } },
      ]);
    },
  );

  test.each(Object.entries(bucketFolders))("objects in %s/ expire", (folder, { expiresAfterDays }) => {
    expect(one("S3::Bucket", "Shoal/Bucket").Properties.LifecycleConfiguration.Rules).toContainEqual(
      expect.objectContaining({
        Prefix: `${folder}/`,
        ExpirationInDays: expiresAfterDays,
        Status: "Enabled",
      }),
    );
  });

  test("the encryption key is generated, and outlives the stack as the table does", () => {
    expect(one("SecretsManager::Secret", "EncryptionKey")).toMatchObject({
      DeletionPolicy: "RetainExceptOnCreate",
      UpdateReplacePolicy: "Retain",
      Properties: { GenerateSecretString: { ExcludePunctuation: true, PasswordLength: 64 } },
    });
  });

  test("the admin key is generated as plain letters and digits, and an output says how to read it", () => {
    const secret = one("SecretsManager::Secret", "AdminKey");
    expect(secret.Properties.GenerateSecretString).toEqual({ ExcludePunctuation: true, PasswordLength: 43 });
    expect(flatten(template.toJSON().Outputs.AdminKeyCommand.Value)).toBe(
      `aws secretsmanager get-secret-value --region AWS::Region --secret-id ${secret.id} --query SecretString --output text`,
    );
  });
});

describe("event sources", () => {
  test.each(fedBy("schedule"))("$name runs each minute", ({ name }) => {
    expect(one("Events::Rule", `Functions/${name}`).Properties).toMatchObject({
      ScheduleExpression: "rate(1 minute)",
      Targets: [{ Arn: arnOf(lambda(name)) }],
    });
    expect(one("Lambda::EventInvokeConfig", `Functions/${name}`).Properties.MaximumRetryAttempts).toBe(0);
  });

  test.each(fedBy("queue"))("$name has a concurrency limit", ({ name, source }) => {
    expect(mappingOf(name).ScalingConfig).toEqual({ MaximumConcurrency: source.concurrency });
  });

  test.each(fedBy("http"))("each route of $name reaches it and may invoke it", ({ name, source }) => {
    const target = arnOf(lambda(name));
    for (const key of source.routes) {
      const route = all("ApiGatewayV2::Route").find(({ Properties }) => Properties.RouteKey === key);
      const integration = all("ApiGatewayV2::Integration").find(
        ({ id }) => flatten(route.Properties.Target) === `integrations/${id}`,
      );
      expect(integration.Properties).toMatchObject({ IntegrationUri: target, PayloadFormatVersion: "2.0" });
      const sourceArns = all("Lambda::Permission")
        .filter(({ Properties }) => flatten(Properties.FunctionName) === flatten(target))
        .map(({ Properties }) => flatten(Properties.SourceArn).split(":").at(-1));
      expect(sourceArns).toContain(`${one("ApiGatewayV2::Api").id}/*/*${key.split(" ")[1] ?? ""}`);
    }
  });

  test("the API is throttled and logs no path, query or header", () => {
    const { DefaultRouteSettings, AccessLogSettings } = one("ApiGatewayV2::Stage").Properties;
    expect(DefaultRouteSettings).toEqual({ ThrottlingRateLimit: 1000, ThrottlingBurstLimit: 1000 });
    expect(JSON.parse(AccessLogSettings.Format).requestId).toBe("$context.requestId");
    expect(AccessLogSettings.Format).not.toMatch(/path|query|header|authoriz|apiKey/i);
  });

  test.each(fedBy("stream"))("$name retries for most of a day, then saves whole records", ({ name }) => {
    expect(mappingOf(name)).not.toHaveProperty("MaximumRetryAttempts");
    expect(mappingOf(name)).toMatchObject({
      StartingPosition: "TRIM_HORIZON",
      FunctionResponseTypes: ["ReportBatchItemFailures"],
      BisectBatchOnFunctionError: true,
      MaximumRecordAgeInSeconds: 22 * 3600,
      DestinationConfig: { OnFailure: { Destination: arnOf(one("S3::Bucket", `Functions/${name}`)) } },
    });
  });

  test.each(fedBy("stream"))("$name sees only writes to its partitions", ({ name, source }) => {
    expect(mappingOf(name).FilterCriteria.Filters.map(({ Pattern }) => JSON.parse(Pattern))).toEqual([
      {
        eventName: ["INSERT", "MODIFY"],
        dynamodb: { Keys: { pk: { S: source.partitionPrefixes.map((prefix) => ({ prefix })) } } },
      },
    ]);
  });

  test.each(fedBy("queue"))(
    "$name fails messages one by one, into a dead-letter queue",
    ({ name, source }) => {
      const queue = one("SQS::Queue", `${source.queue}/Queue`);
      const deadLetters = one("SQS::Queue", `${source.queue}/DeadLetters`);
      expect(mappingOf(name)).toMatchObject({
        EventSourceArn: arnOf(queue),
        BatchSize: source.batchSize,
        FunctionResponseTypes: ["ReportBatchItemFailures"],
      });
      expect(queue.Properties.RedrivePolicy).toEqual({
        deadLetterTargetArn: arnOf(deadLetters),
        maxReceiveCount: queues[source.queue].maxReceives,
      });
      expect(queue.Properties.VisibilityTimeout).toBeGreaterThanOrEqual(6 * lambda(name).Properties.Timeout);
      expect(deadLetters.Properties.MessageRetentionPeriod).toBeGreaterThan(
        queue.Properties.MessageRetentionPeriod,
      );
    },
  );
});

describe.each(specs)("the $name function", ({ name, source, access, memoryMb, timeoutSeconds }) => {
  test("runs Node 24 on arm64 at its declared size, with a log that expires", () => {
    const logs = one("Logs::LogGroup", `Functions/${name}`);
    expect(logs.Properties.RetentionInDays).toBe(30);
    expect(lambda(name).Properties).toMatchObject({
      Runtime: "nodejs24.x",
      Architectures: ["arm64"],
      MemorySize: memoryMb,
      Timeout: timeoutSeconds,
      LoggingConfig: { LogGroup: { Ref: logs.id } },
    });
  });

  test("may recurse only if it sends to its own queue", () => {
    const sendsToItself = access.sendsTo?.includes(source.queue);
    expect(lambda(name).Properties.RecursiveLoop).toBe(sendsToItself ? "Allow" : undefined);
  });

  test("is granted its declared access, its source and its log, and nothing else", () => {
    const on = (arn, ...actions) => actions.map((action) => `${action} ${arn}`);
    const queueArn = (queue) => `${one("SQS::Queue", `${queue}/Queue`).id}.Arn`;
    const tableId = one("DynamoDB::Table").id;
    const bucketId = one("S3::Bucket", "Shoal/Bucket").id;
    const indexes = access.table?.includes("Query") ? Object.keys(table.indexes) : [];
    const sourceGrants = {
      schedule: () => [],
      http: () => [],
      queue: () =>
        ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"].map(
          (action) => `sqs:${action} ${queueArn(source.queue)}`,
        ),
      stream: () => [
        ...["DescribeStream", "GetRecords", "GetShardIterator", "ListStreams"].map(
          (action) => `dynamodb:${action} ${tableId}.StreamArn`,
        ),
        `s3:ListBucket ${one("S3::Bucket", `Functions/${name}`).id}.Arn`,
        `s3:PutObject ${one("S3::Bucket", `Functions/${name}`).id}.Arn/*`,
      ],
    };
    const expected = [
      ...on(
        `${one("Logs::LogGroup", `Functions/${name}`).id}.Arn`,
        "logs:CreateLogStream",
        "logs:PutLogEvents",
      ),
      ...(access.table ?? []).map((action) => `dynamodb:${action} ${tableId}.Arn`),
      ...indexes.map((index) => `dynamodb:Query ${tableId}.Arn/index/${index}`),
      ...(access.sendsTo ?? []).map((queue) => `sqs:SendMessage ${queueArn(queue)}`),
      ...Object.entries(access.bucket ?? {}).flatMap(([folder, actions]) =>
        actions.map(
          (action) => `s3:${action} ${bucketId}.Arn${action === "ListBucket" ? "" : `/${folder}/*`}`,
        ),
      ),
      ...[access.adminKey && "AdminKey", access.encryptionKey && "EncryptionKey"]
        .filter(Boolean)
        .map((path) => `secretsmanager:GetSecretValue ${one("SecretsManager::Secret", path).id}`),
      ...sourceGrants[source.kind](),
    ];
    expect(new Set(grantsOf(name))).toEqual(new Set(expected));
    expect(Object.keys(one("IAM::Role", `Functions/${name}`).Properties)).toEqual([
      "AssumeRolePolicyDocument",
    ]);
  });

  test("has environment variables only for the resources that it may use", () => {
    const ref = (type, path) => ({ Ref: one(type, path).id });
    expect(lambda(name).Properties.Environment.Variables).toEqual({
      [variables.table]: access.table && ref("DynamoDB::Table"),
      [variables.bucket]: access.bucket && ref("S3::Bucket", "Shoal/Bucket"),
      [variables.adminKeySecret]: access.adminKey && ref("SecretsManager::Secret", "AdminKey"),
      [variables.encryptionKeySecret]: access.encryptionKey && ref("SecretsManager::Secret", "EncryptionKey"),
      [variables.allowedTargets]: access.targets && "hooks.internal,10.0.0.0/8",
      ...Object.fromEntries(
        (access.sendsTo ?? []).map((queue) => [
          queues[queue].urlVariable,
          ref("SQS::Queue", `${queue}/Queue`),
        ]),
      ),
    });
  });
});

describe("context options", () => {
  test("the stack fits an account with low quotas, and tells each function how much memory there is", () => {
    const stack = synthesize({ memoryQuotaMb: "1024", concurrencyQuota: 50, burstLimit: "200" });
    onTestFinished(stack.remove);
    for (const { name, memoryMb } of specs)
      expect(stack.lambda(name).Properties).toMatchObject({
        MemorySize: Math.min(memoryMb, 1024),
        Environment: { Variables: { [variables.memoryQuotaMb]: "1024" } },
      });
    const concurrencyOf = (queue) =>
      stack.one("Lambda::EventSourceMapping", `Queues/${queue}`).Properties.ScalingConfig.MaximumConcurrency;
    expect(["deliveries", "runs", "matchSteps", "purges", "watches"].map(concurrencyOf)).toEqual([
      13, 6, 2, 2, 2,
    ]);
    expect(stack.one("ApiGatewayV2::Stage").Properties.DefaultRouteSettings).toEqual({
      ThrottlingRateLimit: 1000,
      ThrottlingBurstLimit: 200,
    });
  });

  test("a stage names its stack and fixes no name that another stage would need", () => {
    expect(stackName).toBe("shoal-staging");
    const fixedNames = Object.values(template.toJSON().Resources).flatMap(({ Properties }) =>
      Object.entries(Properties ?? {})
        .filter(([key]) => /^(Table|Bucket|Queue|Function|Role|LogGroup)?Name$/.test(key))
        .map(([, value]) => value)
        .filter((value) => typeof value === "string"),
    );
    expect(fixedNames).toEqual(["shoal-staging"]);
  });

  test.each([
    [{ stage: "My Stage" }, /stage must be .* got "My Stage"/],
    [{ stage: "" }, /stage must be .* got ""/],
    [{ burstLimit: "1,000" }, /burstLimit must be a whole number .* got "1,000"/],
    [{ memoryQuotaMb: "256" }, /memoryQuotaMb must be .* at least 512, got "256"/],
    [{ concurrencyQuota: 5 }, /concurrencyQuota must be .* at least 10, got 5/],
    [{ allowedTargets: true }, /allowedTargets must .* got true/],
  ])("%j is rejected with the option's name", (context, message) => {
    expect(() => createApp({ context })).toThrow(message);
  });
});

test("alarms watch every dead-letter queue, the stream's lag and failed deliveries, and notify one topic", () => {
  const alarms = all("CloudWatch::Alarm").map(({ Properties }) => Properties);
  const watched = (metric) =>
    alarms.filter(({ MetricName }) => MetricName === metric).map(({ Dimensions }) => Dimensions?.[0].Value);
  expect(watched("ApproximateNumberOfMessagesVisible")).toEqual(
    Object.keys(queues).map((name) => ({
      "Fn::GetAtt": [one("SQS::Queue", `${name}/DeadLetters`).id, "QueueName"],
    })),
  );
  expect(watched("IteratorAge")).toEqual([{ Ref: lambda("fan-out").id }]);
  expect(watched("failedDelivery")).toHaveLength(1);
  expect(one("Logs::MetricFilter", "Functions/deliver").Properties.FilterPattern).toBe(
    `"${alarmLogMessages.failedDelivery}"`,
  );
  for (const { AlarmActions } of alarms) expect(AlarmActions).toEqual([{ Ref: one("SNS::Topic").id }]);
});

test("alarms watch the API's error rate and throttles, each function's throttles and each queue's age", () => {
  const alarmAt = (path) => one("CloudWatch::Alarm", path).Properties;
  const { Metrics, Threshold } = alarmAt("Gateway/ServerErrorsAlarm");
  const Dimensions = [{ Name: "ApiId", Value: { Ref: one("ApiGatewayV2::Api").id } }];
  expect([Threshold, ...Metrics]).toMatchObject([
    5,
    { Expression: expect.stringContaining("100 * errors / requests") },
    { Id: "errors", MetricStat: { Metric: { MetricName: "5xx", Dimensions }, Stat: "Sum" } },
    { Id: "requests", MetricStat: { Metric: { MetricName: "Count", Dimensions } } },
  ]);

  const { FilterPattern, MetricTransformations } = one("Logs::MetricFilter", "Gateway").Properties;
  expect(FilterPattern).toBe('{ $.status = "429" }');
  expect(JSON.parse(one("ApiGatewayV2::Stage").Properties.AccessLogSettings.Format).status).toBe(
    "$context.status",
  );
  expect(alarmAt("Gateway/ThrottlesAlarm").MetricName).toBe(MetricTransformations[0].MetricName);

  for (const { name } of specs)
    expect(alarmAt(`Functions/${name}/ThrottlesAlarm`)).toMatchObject({
      MetricName: "Throttles",
      Dimensions: [{ Value: { Ref: lambda(name).id } }],
    });
  for (const [name, { visibilityTimeoutSeconds }] of Object.entries(queues)) {
    const alarm = alarmAt(`${name}/AgeAlarm`);
    expect(alarm).toMatchObject({
      MetricName: "ApproximateAgeOfOldestMessage",
      Dimensions: [{ Value: { "Fn::GetAtt": [one("SQS::Queue", `${name}/Queue`).id, "QueueName"] } }],
    });
    expect(alarm.Threshold).toBeGreaterThan(900 + visibilityTimeoutSeconds);
  }
});

describe("mail and a model", () => {
  function synthesizedWith(options) {
    const stack = synthesize({ ...options });
    onTestFinished(stack.remove);
    const statementsOf = (name) =>
      stack.one("IAM::Policy", `Functions/${name}`).Properties.PolicyDocument.Statement;
    const resourcesFor = (name, action) =>
      statementsOf(name)
        .filter(({ Action }) => Action === action)
        .flatMap(({ Resource }) => Resource)
        .map(flatten);
    return {
      ...stack,
      resourcesFor,
      variablesOf: (name) => stack.lambda(name).Properties.Environment.Variables,
    };
  }

  test("are left out unless they are configured", () => {
    expect(JSON.stringify(template.toJSON())).not.toMatch(
      /SES::|bedrock|SHOAL_MAIL|SHOAL_MODEL|Functions\/mail/,
    );
  });

  test("SES scans a domain's mail, stores it, and then calls the function", () => {
    const stack = synthesizedWith({ mailDomain: "in.example.com" });
    expect(stack.one("SES::ReceiptRule").Properties.Rule).toMatchObject({
      Recipients: ["in.example.com"],
      ScanEnabled: true,
      Actions: [
        { S3Action: { ObjectKeyPrefix: "mail/" } },
        { LambdaAction: { FunctionArn: arnOf(stack.lambda("mail")) } },
      ],
    });
    const failedMail = arnOf(stack.one("SQS::Queue", "failedMail/Queue"));
    expect(stack.one("Lambda::EventInvokeConfig", "Functions/mail").Properties.DestinationConfig).toEqual({
      OnFailure: { Destination: failedMail },
    });
    expect(stack.one("Lambda::EventSourceMapping", "failedMail").Properties).toMatchObject({
      EventSourceArn: failedMail,
      FunctionName: { Ref: stack.lambda("mail").id },
    });
    expect(stack.variablesOf("api").SHOAL_MAIL_DOMAIN).toBe("in.example.com");
    expect(flatten(stack.template.toJSON().Outputs.ActivateMailCommand.Value)).toContain(
      "set-active-receipt-rule-set",
    );
  });

  test.each(["api", "workflow"])("%s may call the one Bedrock model, through its profile", (name) => {
    expect(
      synthesizedWith({ model: "eu.vendor.model" })
        .resourcesFor(name, "bedrock:InvokeModel")
        .map((arn) => arn.split(":bedrock:")[1])
        .sort(),
    ).toEqual([
      "*::foundation-model/vendor.model",
      "AWS::Region:AWS::AccountId:inference-profile/eu.vendor.model",
    ]);
  });

  test("with mailFrom, the functions that have tools may send from that address only", () => {
    const stack = synthesizedWith({ mailFrom: "reports@example.com" });
    const grants = stack
      .all("IAM::Policy")
      .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
      .filter(({ Action }) => String(Action).includes("ses:"));
    const condition = { StringEquals: { "ses:FromAddress": "reports@example.com" } };
    expect(grants.map(({ Condition }) => Condition)).toEqual([condition, condition]);
    for (const name of ["api", "workflow"])
      expect(stack.variablesOf(name)).toMatchObject({ SHOAL_MAIL_FROM: "reports@example.com" });
  });

  test("another provider's key stays in Secrets Manager", () => {
    const modelKeySecretArn = "arn:aws:secretsmanager:eu-west-1:111111111111:secret:key-AbCdEf";
    const stack = synthesizedWith({ model: "m", modelUrl: "https://api.example.com/v1", modelKeySecretArn });
    expect(stack.resourcesFor("workflow", "secretsmanager:GetSecretValue").sort()).toEqual([
      stack.one("SecretsManager::Secret", "EncryptionKey").id,
      modelKeySecretArn,
    ]);
    expect(stack.resourcesFor("workflow", "bedrock:InvokeModel")).toEqual([]);
    expect(stack.variablesOf("workflow")).toMatchObject({
      SHOAL_MODEL: "m",
      SHOAL_MODEL_KEY_SECRET_ARN: modelKeySecretArn,
    });
  });
});
