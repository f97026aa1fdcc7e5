import { RemovalPolicy } from "aws-cdk-lib";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";

/** The key that encrypts secrets in the table. */
export class EncryptionKey extends Secret {
  constructor(scope: Construct, id: string) {
    super(scope, id, {
      description: "Shoal's encryption key. The secrets in its table cannot be read without it",
      // Any change here generates a new key, which cannot decrypt what is already stored.
      generateSecretString: { passwordLength: 64, excludePunctuation: true },
      // The table outlives the stack, so its key must too.
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
  }
}
