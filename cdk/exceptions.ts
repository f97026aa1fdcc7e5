/** The cdk-nag AwsSolutions rules that the stack does not follow, each with its reason. */

import { Validations } from "aws-cdk-lib";
import { HttpRoute } from "aws-cdk-lib/aws-apigatewayv2";
import { Role } from "aws-cdk-lib/aws-iam";
import { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";

const exceptions = [
  {
    constructType: HttpRoute,
    rule: "APIG4",
    reason:
      "The functions check keys and signatures themselves. An authorizer would add a call to every request.",
  },
  {
    constructType: Role,
    rule: "IAM5",
    reason:
      "Wildcards are used only for the objects in one bucket folder, the regions of a Bedrock inference profile, and SES identities under a condition on the sender. A test lists them.",
  },
  {
    constructType: LambdaFunction,
    rule: "L1",
    reason: "Functions run on the Node version that the tests run on.",
  },
  {
    constructType: Bucket,
    rule: "S1",
    reason:
      "Only the functions' roles, SES and short-lived presigned URLs can access these buckets. Turn on CloudTrail data events to audit them.",
  },
  {
    constructType: Secret,
    rule: "SMG4",
    reason:
      "Rotating the first admin key automatically would lock out the people who use it. Other API keys are rotated through the API. A new encryption key could not decrypt what is stored.",
  },
];

export function acknowledgeExceptions(scope: Construct): void {
  for (const construct of scope.node.findAll()) {
    for (const { rule, reason } of exceptions.filter(
      ({ constructType }) => construct instanceof constructType,
    )) {
      Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
    }
  }
}
