/** Lists the kinds of row that hold credentials. A new kind of credential needs an entry here, and nothing else. */

import { encryptConnection } from "../connections/credentials.ts";
import type { CollectionRow } from "../datastore/collection-row.ts";
import { encryptSigningSecrets } from "../datastore/signing-secrets.ts";
import { encryptTriggerKey, encryptTriggerKeys } from "../datastore/triggers/trigger-keys.ts";
import type { BackupRow } from "../duplicates/merge/backups.ts";
import { encryptCallback } from "../match-service/jobs/callback-secret.ts";
import { encryptSecret } from "../secrets/secret-row.ts";
import type { Encryptor } from "../storage/encryption.ts";
import type { DynamoRow } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { encryptTriggerSecrets } from "../workflows/triggers/secrets.ts";

/** Each function returns the attributes that hold credentials, encrypted with the first key. */
const encryptors: [partitionPrefix: string, (encryption: Encryptor, row: never) => Promise<object>][] = [
  [partitions.item, encryptTriggerKeys],
  [partitions.delivery, encryptTriggerKey],
  [
    partitions.collections,
    async (encryption, row: CollectionRow) => ({
      ...(await encryptTriggerKeys(encryption, row)),
      ...(await encryptSigningSecrets(encryption, row)),
    }),
  ],
  [
    partitions.merges,
    async (encryption, { item }: BackupRow) => ({
      item: { ...item, ...(await encryptTriggerKeys(encryption, item)) },
    }),
  ],
  [partitions.matchJobs, encryptCallback],
  [partitions.workflowTriggers, encryptTriggerSecrets],
  [partitions.connections, encryptConnection],
  [partitions.secrets, encryptSecret],
];

export async function encryptCredentials(encryption: Encryptor, row: DynamoRow): Promise<object> {
  const [, encrypt] = encryptors.find(([prefix]) => row.pk.startsWith(prefix)) ?? [];
  return encrypt?.(encryption, row as never) ?? {};
}

/** Whether the row still waits for its migration from format 1. This needs no key. */
export async function hasPlainCredentials(row: DynamoRow): Promise<boolean> {
  let isPlain = false;
  const observer: Encryptor = {
    async encrypt(value) {
      isPlain ||= typeof value === "string";
      return { encrypted: "" };
    },
  };
  await encryptCredentials(observer, row);
  return isPlain;
}
