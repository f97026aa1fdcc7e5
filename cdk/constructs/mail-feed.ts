import { Stack } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { ReceiptRuleSet, TlsPolicy } from "aws-cdk-lib/aws-ses";
import { Lambda, S3 } from "aws-cdk-lib/aws-ses-actions";
import { Construct } from "constructs";
import { functions, MAIL_FOLDER } from "../../shared/topology.ts";
import { allowActions } from "../access.ts";
import { MIN_QUEUE_CONCURRENCY } from "../quotas.ts";
import type { Alarms } from "./alarms.ts";
import { WorkQueue } from "./work-queue.ts";

export interface MailFeedProps {
  domain: string;
  bucket: IBucket;
  consumer: IFunction;
  alarms: Alarms;
}

/**
 * Makes SES store each email for the domain in the bucket, and then call the function. The function's event
 * contains the results of SES's checks (spam, SPF and so on), but not the message itself.
 *
 * Lambda drops an event after three failed attempts, and the stored message alone could not be checked again. So a
 * failed event goes to a queue, from which the function retries it, and then to that queue's dead-letter queue.
 */
export class MailFeed extends Construct {
  /**
   * The command that activates this rule set. An account has only one active rule set in each region, and
   * activating this one would replace any other, so the deploy leaves that to the user.
   */
  readonly activationCommand: string;

  constructor(scope: Construct, id: string, { domain, bucket, consumer, alarms }: MailFeedProps) {
    super(scope, id);
    const rules = new ReceiptRuleSet(this, "Rules");
    rules.addRule("Rule", {
      recipients: [domain],
      scanEnabled: true,
      tlsPolicy: TlsPolicy.REQUIRE,
      actions: [new S3({ bucket, objectKeyPrefix: MAIL_FOLDER }), new Lambda({ function: consumer })],
    });
    this.activationCommand = `aws ses set-active-receipt-rule-set --region ${Stack.of(this).region} --rule-set-name ${rules.receiptRuleSetName}`;

    const failedMail = new WorkQueue(
      this,
      "failedMail",
      { visibilityTimeoutSeconds: 6 * functions.mail.timeoutSeconds, maxReceives: 5 },
      alarms,
    );
    failedMail.addConsumer(consumer, {
      batchSize: 1,
      concurrency: MIN_QUEUE_CONCURRENCY,
      reportBatchItemFailures: false,
    });
    // Lambda sends the event with the function's role. CDK's SqsDestination would grant more than that needs.
    const destination = failedMail.queue.queueArn;
    allowActions(consumer, ["sqs:SendMessage"], [destination]);
    consumer.configureAsyncInvoke({ onFailure: { bind: () => ({ destination }) } });

    alarms.addAlarm(this, "ErrorsAlarm", {
      metric: consumer.metricErrors(),
      threshold: 3,
      description:
        "Incoming email could not be processed. Read the function's log. Each message is retried from the failedMail queue.",
    });
  }
}
