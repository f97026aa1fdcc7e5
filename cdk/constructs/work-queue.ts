import { Duration } from "aws-cdk-lib";
import { EventSourceMapping, type IFunction } from "aws-cdk-lib/aws-lambda";
import { Queue, QueueEncryption, type QueueProps } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { QueueSpec } from "../../shared/topology.ts";
import { allowActions } from "../access.ts";
import type { Alarms } from "./alarms.ts";

const privateQueueProps = { encryption: QueueEncryption.SQS_MANAGED, enforceSSL: true } satisfies QueueProps;

const consumerActions = ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"];

interface ConsumerOptions {
  batchSize: number;
  concurrency: number;
  /** If false, the function throws to fail its whole batch. */
  reportBatchItemFailures?: boolean;
}

/** A queue with its dead-letter queue. */
export class WorkQueue extends Construct {
  readonly queue: Queue;

  constructor(scope: Construct, id: string, spec: Omit<QueueSpec, "urlVariable">, alarms: Alarms) {
    super(scope, id);
    // A message keeps its original timestamp when it moves to the dead-letter queue. The main queue keeps
    // messages for 7 days, so 14 days here leaves at least a week to redrive them.
    const deadLetters = new Queue(this, "DeadLetters", {
      ...privateQueueProps,
      retentionPeriod: Duration.days(14),
    });
    alarms.addAlarm(this, "DeadLettersAlarm", {
      metric: deadLetters.metricApproximateNumberOfMessagesVisible(),
      threshold: 1,
      description: `Messages from the ${id} queue kept failing, and are in its dead-letter queue. Read the log of the queue's function, then redrive them.`,
    });
    this.queue = new Queue(this, "Queue", {
      ...privateQueueProps,
      retentionPeriod: Duration.days(7),
      visibilityTimeout: Duration.seconds(spec.visibilityTimeoutSeconds),
      deadLetterQueue: { queue: deadLetters, maxReceiveCount: spec.maxReceives },
    });
    // Even with no backlog, a message may be delayed for 15 minutes, and then fail once.
    const lateMinutes = 30 + Math.ceil(spec.visibilityTimeoutSeconds / 60);
    alarms.addAlarm(this, "AgeAlarm", {
      metric: this.queue.metricApproximateAgeOfOldestMessage(),
      threshold: Duration.minutes(lateMinutes).toSeconds(),
      description: `A message has been in the ${id} queue for ${lateMinutes} minutes. Its function is failing, throttled or has more work than its concurrency allows. Read its log.`,
    });
  }

  addConsumer(
    consumer: IFunction,
    { batchSize, concurrency, reportBatchItemFailures = true }: ConsumerOptions,
  ): void {
    for (const action of consumerActions) allowActions(consumer, [`sqs:${action}`], [this.queue.queueArn]);
    new EventSourceMapping(this, "Mapping", {
      target: consumer,
      eventSourceArn: this.queue.queueArn,
      batchSize,
      reportBatchItemFailures,
      maxConcurrency: concurrency,
    });
  }
}
