import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import { type Conditions, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IFunction, Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ISecret } from "aws-cdk-lib/aws-secretsmanager";
import { variables } from "../shared/config.ts";
import * as topology from "../shared/topology.ts";
import type { WorkQueue } from "./constructs/work-queue.ts";

export interface StackResources {
  table: ITable;
  bucket: IBucket;
  adminKey: ISecret;
  encryptionKey: ISecret;
  queues: Record<topology.QueueName, WorkQueue>;
}

/** Grants exactly the listed actions. CDK's own `grant` methods would grant whole groups of actions. */
export function allowActions(
  lambda: IFunction,
  actions: string[],
  resources: string[],
  conditions?: Conditions,
): void {
  lambda.addToRolePolicy(new PolicyStatement({ actions, resources, conditions }));
}

/**
 * Grants a function the access that the topology declares. Each permission is added together with the
 * environment variable that names its resource, so that neither can be forgotten.
 */
export function grantAccess(
  lambda: LambdaFunction,
  access: topology.FunctionAccess,
  resources: StackResources,
): void {
  const { table, bucket, queues } = resources;

  for (const action of access.table ?? []) {
    const indexes = action === "Query" ? Object.keys(topology.table.indexes) : [];
    const indexArns = indexes.map((index) => `${table.tableArn}/index/${index}`);
    allowActions(lambda, [`dynamodb:${action}`], [table.tableArn, ...indexArns]);
    lambda.addEnvironment(variables.table, table.tableName);
  }

  for (const name of access.sendsTo ?? []) {
    const { queue } = queues[name];
    // sqs:SendMessage also allows SendMessageBatch.
    allowActions(lambda, ["sqs:SendMessage"], [queue.queueArn]);
    lambda.addEnvironment(topology.queues[name].urlVariable, queue.queueUrl);
  }

  for (const [folder, actions] of Object.entries(access.bucket ?? {})) {
    for (const action of actions) {
      // ListBucket applies to the whole bucket, so a condition is needed to limit it to one folder.
      if (action === "ListBucket")
        allowActions(lambda, ["s3:ListBucket"], [bucket.bucketArn], {
          StringLike: { "s3:prefix": `${folder}/*` },
        });
      else allowActions(lambda, [`s3:${action}`], [bucket.arnForObjects(`${folder}/*`)]);
    }
    lambda.addEnvironment(variables.bucket, bucket.bucketName);
  }

  for (const key of ["adminKey", "encryptionKey"] as const) {
    if (!access[key]) continue;
    allowActions(lambda, ["secretsmanager:GetSecretValue"], [resources[key].secretArn]);
    lambda.addEnvironment(variables[`${key}Secret`], resources[key].secretArn);
  }
}
