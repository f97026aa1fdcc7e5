import { Duration, RemovalPolicy, Stack } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Function as LambdaFunction, RecursiveLoop, Runtime } from "aws-cdk-lib/aws-lambda";
import { FilterPattern, LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import { alarmLogMessages, type FunctionName, type FunctionSpec } from "../../shared/topology.ts";
import { functionCode } from "../code.ts";
import type { Alarms } from "./alarms.ts";

export interface ShoalFunctionProps {
  name: FunctionName;
  spec: FunctionSpec;
  logRetention: RetentionDays;
  alarms: Alarms;
}

/**
 * A Lambda function with its own role and log group. At first the role can only write to that log group;
 * `grantAccess` adds the other permissions.
 */
export class ShoalFunction extends Construct {
  readonly lambda: LambdaFunction;

  constructor(scope: Construct, id: string, { name, spec, logRetention, alarms }: ShoalFunctionProps) {
    super(scope, id);
    const logGroup = new LogGroup(this, "Logs", {
      retention: logRetention,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    // CDK's default role is not used, because it can write to every log group in the account.
    const role = new Role(this, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    logGroup.grantWrite(role);

    for (const event of spec.alarmsOnLog ?? []) {
      const filter = logGroup.addMetricFilter(event, {
        filterPattern: FilterPattern.literal(JSON.stringify(alarmLogMessages[event])),
        metricNamespace: `Shoal/${Stack.of(this).stackName}`,
        metricName: event,
      });
      const description = `The ${name} function logged: ${alarmLogMessages[event]}.`;
      alarms.addAlarm(this, `${event}Alarm`, {
        metric: filter.metric({ statistic: "Sum" }),
        threshold: 1,
        description,
      });
    }

    this.lambda = new LambdaFunction(this, "Function", {
      description: `Shoal ${name}`,
      code: functionCode(name),
      handler: "index.handler",
      runtime: Runtime.NODEJS_24_X,
      // arm64 costs less per GB-second than x86, and the bundles contain no native code.
      architecture: Architecture.ARM_64,
      memorySize: spec.memoryMb,
      timeout: Duration.seconds(spec.timeoutSeconds),
      recursiveLoop: spec.requeuesItself ? RecursiveLoop.ALLOW : undefined,
      role,
      logGroup,
    });
    alarms.addAlarm(this, "ThrottlesAlarm", {
      metric: this.lambda.metricThrottles(),
      threshold: 5,
      description: `Lambda is throttling the ${name} function. Ask AWS to raise the account's concurrency quota, or deploy with concurrencyQuota.`,
    });
  }
}
