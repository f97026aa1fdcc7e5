import { Stack } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { ReceiptRuleSet, TlsPolicy } from "aws-cdk-lib/aws-ses";
import { Lambda, S3 } from "aws-cdk-lib/aws-ses-actions";
import { Construct } from "constructs";
import { MAIL_FOLDER } from "../../shared/topology.ts";
import type { Alarms } from "./alarms.ts";

export interface MailFeedProps {
  domain: string;
  bucket: IBucket;
  consumer: IFunction;
  alarms: Alarms;
}

/**
 * Makes SES store each email for the domain in the bucket, and then call the function. The function's event
 * contains the results of SES's checks (spam, SPF and so on), but not the message itself.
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
    alarms.addAlarm(this, "ErrorsAlarm", {
      metric: consumer.metricErrors(),
      threshold: 3,
      description: `Incoming email could not be processed. Read the function's log. Each message is kept for 30 days, under ${MAIL_FOLDER} in the bucket.`,
    });
  }
}
