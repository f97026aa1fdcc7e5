import { Duration } from "aws-cdk-lib";
import type { ThrottleSettings } from "aws-cdk-lib/aws-apigatewayv2";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import { Rule, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ISecret } from "aws-cdk-lib/aws-secretsmanager";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import { Construct } from "constructs";
import { variables } from "../shared/config.ts";
import { type FunctionName, type FunctionSpec, functions, queues } from "../shared/topology.ts";
import { grantAccess, type StackResources } from "./access.ts";
import { AdminKey } from "./constructs/admin-key.ts";
import { Alarms } from "./constructs/alarms.ts";
import { FileBucket } from "./constructs/buckets.ts";
import { DataTable } from "./constructs/data-table.ts";
import { EncryptionKey } from "./constructs/encryption-key.ts";
import { Gateway } from "./constructs/gateway.ts";
import { MailFeed } from "./constructs/mail-feed.ts";
import { ShoalFunction } from "./constructs/shoal-function.ts";
import { StreamSource } from "./constructs/stream-source.ts";
import { WorkQueue } from "./constructs/work-queue.ts";
import { grantSending } from "./email.ts";
import { acknowledgeExceptions } from "./exceptions.ts";
import { adoptStorage, type ExistingStorage } from "./existing-storage.ts";
import { grantModel, type ModelProps } from "./model.ts";
import { checkQuotas, fitToQuotas, type LambdaQuotas } from "./quotas.ts";

export interface ShoalProps {
  /** Host names and address ranges that webhooks may call even if they are private or use plain HTTP. */
  allowedTargets?: readonly string[];
  /** The rate limit for each route key. Default: 1,000 requests per second, with bursts of 1,000. */
  throttle?: ThrottleSettings;
  /** Fits the functions to an account with low Lambda quotas. Default: the usual quotas. */
  quotas?: LambdaQuotas;
  /**
   * How long logs are kept. Default: one month. Without a limit, CloudWatch keeps them and bills for them
   * forever.
   */
  logRetention?: RetentionDays;
  /** An email address that is notified of every alarm. Default: none. */
  alarmEmail?: string;
  /** A domain whose mail SES receives. Setting it enables email triggers for workflows. Default: none. */
  mailDomain?: string;
  /** An address that SES has verified. Setting it lets the `email_send` tool send from it. Default: none. */
  mailFrom?: string;
  /** The language model that agents call. Default: none. */
  model?: ModelProps;
  /** A table, bucket and encryption key to use, such as those that a deleted stack left. Default: new ones. */
  existingStorage?: ExistingStorage;
}

/** A complete Shoal deployment, built from `shared/topology.ts`. */
export class Shoal extends Construct {
  readonly url: string;
  readonly table: ITable;
  readonly bucket: IBucket;
  readonly adminKey: ISecret;
  readonly encryptionKey: ISecret;
  readonly alarmTopic: ITopic;
  readonly functions: Readonly<Partial<Record<FunctionName, IFunction>>>;
  mailFeed: MailFeed | undefined;

  constructor(scope: Construct, id: string, props: ShoalProps = {}) {
    super(scope, id);
    const {
      allowedTargets = [],
      throttle,
      quotas = {},
      mailDomain,
      mailFrom,
      model,
      logRetention = RetentionDays.ONE_MONTH,
    } = props;
    checkQuotas(quotas);

    const alarms = new Alarms(this, "Alarms", props.alarmEmail);
    const gateway = new Gateway(this, "Gateway", { throttle, logRetention, alarms });
    const queueScope = new Construct(this, "Queues");
    const adopted = props.existingStorage && adoptStorage(this, props.existingStorage);
    const resources: StackResources = {
      table: adopted?.table ?? new DataTable(this, "Table"),
      bucket: adopted?.bucket ?? new FileBucket(this, "Bucket", gateway.url),
      adminKey: new AdminKey(this, "AdminKey"),
      encryptionKey: adopted?.encryptionKey ?? new EncryptionKey(this, "EncryptionKey"),
      queues: mapValues(queues, (spec, name) => new WorkQueue(queueScope, name, spec, alarms)),
    };

    const functionScope = new Construct(this, "Functions");
    this.functions = mapValues(functions, (declared: FunctionSpec, name) => {
      const spec = fitToQuotas(declared, quotas);
      if (spec.source.kind === "mail" && !mailDomain) return undefined;
      const shoalFunction = new ShoalFunction(functionScope, name, { name, spec, logRetention, alarms });
      const { lambda } = shoalFunction;
      grantAccess(lambda, spec.access, resources);
      if (quotas.memoryMb) lambda.addEnvironment(variables.memoryQuotaMb, String(quotas.memoryMb));
      if (spec.access.targets && allowedTargets.length > 0) {
        lambda.addEnvironment(variables.allowedTargets, allowedTargets.join(","));
      }

      if (spec.access.tools && mailDomain) lambda.addEnvironment(variables.mailDomain, mailDomain);
      if (spec.access.tools && mailFrom) grantSending(lambda, mailFrom);
      if (spec.access.tools && model) grantModel(lambda, model);

      const { source } = spec;
      switch (source.kind) {
        case "http":
          gateway.addRoutes(source.routes, lambda);
          break;
        case "stream":
          new StreamSource(shoalFunction, "Stream", {
            ...source,
            table: resources.table,
            consumer: lambda,
            alarms,
          });
          break;
        case "queue":
          resources.queues[source.queue].addConsumer(lambda, source);
          break;
        case "schedule":
          new Rule(shoalFunction, "Schedule", {
            schedule: Schedule.rate(Duration.minutes(source.everyMinutes)),
            // No retries are needed, because the next scheduled run does any work that this one missed.
            targets: [new LambdaFunction(lambda, { retryAttempts: 0 })],
          });
          lambda.configureAsyncInvoke({
            retryAttempts: 0,
            maxEventAge: Duration.minutes(source.everyMinutes),
          });
          alarms.addAlarm(shoalFunction, "ErrorsAlarm", {
            metric: lambda.metricErrors(),
            threshold: 3,
            description: `The ${name} function keeps failing, so schedules and retries are late. Read its log.`,
          });
          break;
        case "mail":
          this.mailFeed = new MailFeed(shoalFunction, "Mail", {
            domain: mailDomain ?? "",
            bucket: resources.bucket,
            consumer: lambda,
            alarms,
          });
          break;
        default:
          source satisfies never;
      }
      return lambda;
    });

    acknowledgeExceptions(this);
    this.alarmTopic = alarms;
    this.url = gateway.url;
    this.table = resources.table;
    this.bucket = resources.bucket;
    this.adminKey = resources.adminKey;
    this.encryptionKey = resources.encryptionKey;
  }
}

function mapValues<Key extends string, From, To>(
  record: Readonly<Record<Key, From>>,
  convert: (value: From, key: Key) => To,
): Record<Key, To> {
  const keys = Object.keys(record) as Key[];
  return Object.fromEntries(keys.map((key) => [key, convert(record[key], key)])) as Record<Key, To>;
}
