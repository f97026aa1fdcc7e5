import { Stack } from "aws-cdk-lib";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { variables } from "../shared/config.ts";
import { allowActions } from "./access.ts";

/**
 * Lets a function send email from this address only. The resources cannot be named: SES checks whichever identity
 * was verified (the address or a domain above it), that identity's default configuration set and, while the
 * account is in the SES sandbox, each recipient's identity.
 */
export function grantSending(lambda: LambdaFunction, from: string): void {
  const resources = ["identity", "configuration-set"].map((resource) =>
    Stack.of(lambda).formatArn({ service: "ses", resource, resourceName: "*" }),
  );
  // SendEmail is documented to need the first action, but SES checks the second for a raw message.
  allowActions(lambda, ["ses:SendEmail", "ses:SendRawEmail"], resources, {
    StringEquals: { "ses:FromAddress": from },
  });
  lambda.addEnvironment(variables.mailFrom, from);
}
