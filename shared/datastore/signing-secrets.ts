/** The secrets that sign a collection's webhooks. */

import { generateSigningSecret } from "../net/signing.ts";
import { type Credential, type Encryption, type Encryptor, ignoreUnreadable } from "../storage/encryption.ts";
import type { RowKey } from "../storage/table.ts";
import { DAY } from "../util/time.ts";

export interface SigningSecrets {
  signingSecret: Credential;
  /** Secrets that were replaced by a rotation. They still sign for a day, so that receivers have time to switch. */
  formerSecrets?: FormerSecret[];
}

interface FormerSecret {
  secret: Credential;
  until: number;
}

type Collection = RowKey & SigningSecrets;

/** Each former secret adds a signature to the header, so this limit keeps the header short. */
const MAX_FORMER_SECRETS = 5;

const subjectOf = ({ sk }: Collection) => `The signing secret of the collection ${sk}`;

/** A secret that cannot be decrypted is dropped. It signs nothing, and every later backup would need its lost key. */
export async function rotateSecret(
  encryption: Encryption,
  collection: Collection,
  now: number,
): Promise<SigningSecrets> {
  const replaced = { secret: collection.signingSecret, until: now + DAY };
  const former = await usableSecrets(
    encryption,
    collection,
    [replaced, ...(collection.formerSecrets ?? [])],
    now,
  );
  return { signingSecret: generateSigningSecret(), formerSecrets: former.slice(0, MAX_FORMER_SECRETS) };
}

export const readSigningSecret = (encryption: Encryption, collection: Collection) =>
  encryption.decrypt(collection.signingSecret, subjectOf(collection));

export async function activeSecrets(encryption: Encryption, collection: Collection, now: number) {
  const former = await usableSecrets(encryption, collection, collection.formerSecrets ?? [], now);
  return [await readSigningSecret(encryption, collection), ...former.map(({ secret }) => secret)];
}

/** Decrypts former secrets, and leaves out those that have expired or whose key is lost. */
async function usableSecrets(
  encryption: Encryption,
  collection: Collection,
  former: FormerSecret[],
  now: number,
) {
  const usable: { secret: string; until: number }[] = [];
  for (const { secret, until } of former.filter(({ until }) => until > now)) {
    const plain = await encryption.decrypt(secret, subjectOf(collection)).catch(ignoreUnreadable);
    if (plain) usable.push({ secret: plain, until });
  }
  return usable;
}

export async function encryptSigningSecrets(
  encryption: Encryptor,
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
