import { GetSecretValueCommand, type SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { callAws } from "./aws-errors.ts";

/** Reads one of the deployment's own keys. It is trimmed, because a pasted value often ends in a line break. */
export async function readSecretText(
  secrets: SecretsManagerClient,
  arn: string,
): Promise<string | undefined> {
  const response = await callAws(
    "Secrets Manager",
    secrets.send(new GetSecretValueCommand({ SecretId: arn })),
  );
  return response.SecretString?.trim();
}
