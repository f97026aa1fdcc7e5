/** The secrets that sign a collection's webhooks. */

import { generateSigningSecret } from "../net/signing.ts";
import { type Credential, type Encryption, ignoreUnreadable } from "../storage/encryption.ts";
import type { RowKey } from "../storage/table.ts";
import { DAY } from "../util/time.ts";

export interface SigningSecrets {
  signingSecret: Credential;
  /** Secrets that were replaced by a rotation. They still sign for a day, so that receivers have time to switch. */
  formerSecrets?: { secret: Credential; until: number }[];
}

type Collection = RowKey & SigningSecrets;

/** Each former secret adds a signature to the header, so this limit keeps the header short. */
const MAX_FORMER_SECRETS = 5;

const subjectOf = ({ sk }: Collection) => `The signing secret of the collection ${sk}`;

export function rotateSecret(
  { signingSecret, formerSecrets = [] }: SigningSecrets,
  now: number,
): SigningSecrets {
  const former = [
    { secret: signingSecret, until: now + DAY },
    ...formerSecrets.filter(({ until }) => until > now),
  ];
  return { signingSecret: generateSigningSecret(), formerSecrets: former.slice(0, MAX_FORMER_SECRETS) };
}

export const readSigningSecret = (encryption: Encryption, collection: Collection) =>
  encryption.decrypt(collection.signingSecret, subjectOf(collection));

/** A former secret that cannot be decrypted is left out, so that a rotation fixes a collection whose key was lost. */
export async function activeSecrets(encryption: Encryption, collection: Collection, now: number) {
  const former = (collection.formerSecrets ?? [])
    .filter(({ until }) => until > now)
    .map(({ secret }) => encryption.decrypt(secret, subjectOf(collection)).catch(ignoreUnreadable));
  const secrets = await Promise.all([readSigningSecret(encryption, collection), ...former]);
  return secrets.filter((secret) => secret !== undefined);
}

export async function encryptSigningSecrets(
  encryption: Encryption,
  collection: Collection,
): Promise<SigningSecrets> {
  const encrypt = (secret: Credential) => encryption.encrypt(secret, subjectOf(collection));
  const former = collection.formerSecrets?.map(async ({ secret, until }) => ({
    secret: await encrypt(secret),
    until,
  }));
  const [signingSecret, ...formerSecrets] = await Promise.all([
    encrypt(collection.signingSecret),
    ...(former ?? []),
  ]);
  return { signingSecret, ...(former && { formerSecrets }) };
}
