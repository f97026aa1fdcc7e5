/** The API keys that webhooks send. They are stored in collections, items, deliveries and the copies of merged items. */

import { type Encryption, type Encryptor, ignoreUnreadable, plainSizeOf } from "../../storage/encryption.ts";
import type { Trigger, TriggerInput } from "./trigger-list.ts";

/** It has only the origin, because the subject appears in errors and a URL's path may be a secret. */
const subjectOf = (url: string) => `The apiKey of the trigger at ${URL.parse(url)?.origin}`;

export async function encryptTriggerKey(encryption: Encryptor, { url, apiKey }: Trigger) {
  return apiKey === undefined ? {} : { apiKey: await encryption.encrypt(apiKey, subjectOf(url)) };
}

export async function encryptTriggerKeys(encryption: Encryptor, { triggers }: { triggers?: Trigger[] }) {
  const encrypt = async (trigger: Trigger) => ({
    ...trigger,
    ...(await encryptTriggerKey(encryption, trigger)),
  });
  return triggers ? { triggers: await Promise.all(triggers.map(encrypt)) } : {};
}

export async function readTriggerKey(encryption: Encryption, { url, apiKey }: Trigger) {
  return apiKey && encryption.decrypt(apiKey, subjectOf(url));
}

/**
 * Leaves out each key that is already stored for its trigger, which means "keep it". Encrypting it again would give
 * different bytes, and a repeated update would then count as a change.
 */
export function withoutStoredKeys(
  encryption: Encryption,
  stored: Trigger[],
  incoming: TriggerInput[],
): Promise<TriggerInput[]> {
  return Promise.all(
    incoming.map(async ({ event, url, apiKey }) => {
      const same = stored.find((trigger) => trigger.event === event && trigger.url === url);
      const storedKey = same && (await readTriggerKey(encryption, same).catch(ignoreUnreadable));
      return { event, url, apiKey: apiKey === storedKey ? undefined : apiKey };
    }),
  );
}

/** The triggers as they count towards an item's size limit. Encrypting a key does not change that size. */
export const sizeOfTriggers = (triggers: Trigger[]) =>
  Buffer.byteLength(
    JSON.stringify(
      triggers.map(({ apiKey, ...rest }) => ({ ...rest, apiKey: apiKey && "x".repeat(plainSizeOf(apiKey)) })),
    ),
  );
