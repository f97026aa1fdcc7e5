import { Duration } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import {
  EventSourceMapping,
  FilterCriteria,
  FilterRule,
  type IFunction,
  StartingPosition,
} from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import * as topology from "../../shared/topology.ts";
import { allowActions } from "../access.ts";
import type { Alarms } from "./alarms.ts";
import { privateBucketProps } from "./buckets.ts";

export interface StreamSourceProps {
  table: ITable;
  consumer: IFunction;
  partitionPrefixes: readonly string[];
  batchSize: number;
  alarms: Alarms;
}

const streamActions = ["DescribeStream", "GetRecords", "GetShardIterator", "ListStreams"];

/**
 * Sends the table's stream records to a function. Records that keep failing are saved in full to a bucket.
 */
export class StreamSource extends Construct {
  constructor(
    scope: Construct,
    id: string,
    { table, consumer, partitionPrefixes, batchSize, alarms }: StreamSourceProps,
  ) {
    super(scope, id);
    const streamArn = table.tableStreamArn;
    if (!streamArn) throw new Error(`The table ${table.node.path} has no stream`);
    for (const action of streamActions) allowActions(consumer, [`dynamodb:${action}`], [streamArn]);

    // Lambda saves failed batches with the consumer's role, and needs access to the whole bucket, so they get
    // a separate bucket. Nothing in it expires, because it has the only remaining copy of those changes.
    const failures = new Bucket(this, "Failures", privateBucketProps);
    allowActions(consumer, ["s3:ListBucket"], [failures.bucketArn]);
    allowActions(consumer, ["s3:PutObject"], [failures.arnForObjects("*")]);

    alarms.addAlarm(this, "LagAlarm", {
      metric: consumer.metric("IteratorAge", { statistic: "Maximum" }),
      threshold: Duration.minutes(5).toMilliseconds(),
      description:
        "Triggers are firing more than 5 minutes late. Read the fan-out function's log. After 22 hours, a failing change is no longer retried and is saved to the stream failure bucket.",
    });

    new EventSourceMapping(this, "Mapping", {
      target: consumer,
      eventSourceArn: streamArn,
      batchSize,
      // LATEST would skip the writes made while the mapping is being created.
      startingPosition: StartingPosition.TRIM_HORIZON,
      filters: [changeFilter(partitionPrefixes)],
      reportBatchItemFailures: true,
      // Split a failing batch, so that one bad record does not fail the others.
      bisectBatchOnError: true,
      // Retries are limited only by age. 22 hours leaves time to save a record before the stream drops it at
      // 24 hours.
      maxRecordAge: Duration.hours(22),
      // CDK's S3OnFailureDestination is not used, because it would also let the consumer read and delete the
      // saved batches.
      onFailure: { bind: () => ({ destination: failures.bucketArn }) },
      supportS3OnFailureDestination: true,
    });
  }
}

function changeFilter(partitionPrefixes: readonly string[]) {
  const prefixes = partitionPrefixes.flatMap((prefix) => FilterRule.beginsWith(prefix));
  return FilterCriteria.filter({
    eventName: FilterRule.or("INSERT", "MODIFY"),
    dynamodb: { Keys: { [topology.table.partitionKey]: { S: prefixes } } },
  });
}
