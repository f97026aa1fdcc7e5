import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";

/**
 * The first admin key. Secrets Manager generates it, so it never appears in a template, an output or an
 * environment variable.
 */
export class AdminKey extends Secret {
  constructor(scope: Construct, id: string) {
    super(scope, id, {
      description: "Shoal's first admin API key",
      // Letters and digits need no quoting in a header or a shell. Any change here generates a new key.
      generateSecretString: { passwordLength: 43, excludePunctuation: true },
    });
  }
}
