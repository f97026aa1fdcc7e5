/** Builds the environment variables that point each function at the local emulators. */

import { devNull } from "node:os";
import { type Environment, variables } from "../../shared/config.ts";
import { type FunctionSpec, type QueueName, queues } from "../../shared/topology.ts";

export const region = "us-east-1";
export const account = "000000000000";
export const bucketName = "shoal";
export const mailDomain = "shoal.localhost";

/** Locally, webhooks may always call this machine, and may use plain HTTP. */
const loopbackTargets = "127.0.0.0/8,::1/128,localhost,http:";

export interface LocalResources {
  tableName: string;
  tableEndpoint: string;
  /** One endpoint serves both SQS and S3. */
  messagingEndpoint: string;
  outboxEndpoint: string;
  adminKey: string;
  encryptionKey: string;
  allowedTargets: string | undefined;
}

type FunctionNeeds = Pick<FunctionSpec, "source" | "access">;

/**
 * Returns only the variables that this function would have when deployed. A function that uses an undeclared
 * resource therefore fails locally too.
 */
export function functionEnvironment(
  { source, access }: FunctionNeeds,
  resources: LocalResources,
): Environment {
  const { tableName, tableEndpoint, messagingEndpoint, adminKey, allowedTargets } = resources;
  const usedQueues = [...(access.sendsTo ?? []), ...(source.kind === "queue" ? [source.queue] : [])];
  return {
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: "local",
    AWS_SECRET_ACCESS_KEY: "local",
    // The default endpoint, so that a client for any other AWS service also stays on this machine.
    AWS_ENDPOINT_URL: messagingEndpoint,
    ...(access.targets && {
      [variables.allowedTargets]: [loopbackTargets, allowedTargets].filter(Boolean).join(","),
    }),
    ...(access.tools && {
      [variables.mailDomain]: mailDomain,
      [variables.mailFrom]: `shoal@${mailDomain}`,
      AWS_ENDPOINT_URL_SESV2: resources.outboxEndpoint,
    }),
    ...(access.adminKey && { [variables.adminKey]: adminKey }),
    ...(access.encryptionKey && { [variables.encryptionKey]: resources.encryptionKey }),
    ...(access.table && { AWS_ENDPOINT_URL_DYNAMODB: tableEndpoint, [variables.table]: tableName }),
    ...(access.bucket && { AWS_ENDPOINT_URL_S3: messagingEndpoint, [variables.bucket]: bucketName }),
    ...(usedQueues.length > 0 && { AWS_ENDPOINT_URL_SQS: messagingEndpoint }),
    ...Object.fromEntries(
      usedQueues.map((queue) => [queues[queue].urlVariable, `${messagingEndpoint}/${account}/${queue}`]),
    ),
  };
}

/** Returns an environment with the variables of every resource. */
export function fullEnvironment(resources: LocalResources): Environment {
  const access = {
    table: [],
    bucket: {},
    sendsTo: Object.keys(queues) as QueueName[],
    adminKey: true,
    encryptionKey: true,
    targets: true,
    tools: true,
  } as const;
  return functionEnvironment({ source: { kind: "http", routes: [] }, access }, resources);
}

/**
 * Hides the user's own AWS settings from the SDK.
 *
 * Even when it is given credentials and an endpoint, the SDK reads settings from `process.env` and ~/.aws.
 * Some of them break the local host: FIPS mode rejects a custom endpoint, and the defaults mode "auto" calls
 * the EC2 metadata service.
 */
export function hideAwsSettings(): void {
  for (const name of Object.keys(process.env)) {
    if (name.startsWith("AWS_")) delete process.env[name];
  }
  process.env.AWS_CONFIG_FILE = devNull;
  process.env.AWS_SHARED_CREDENTIALS_FILE = devNull;
  process.env.AWS_EC2_METADATA_DISABLED = "true";
}
