/**
 * Encrypts values before they are stored, with AES-256-GCM and the deployment's key. An encrypted value is the
 * text `v1.KEY_ID.DATA`, where DATA is the IV, the ciphertext and the tag, in base64url.
 *
 * The key's text may list several keys, separated by white space. The first one encrypts, and all of them
 * decrypt. A deployment can therefore read rows that were written with an older key, or by another deployment.
 */

import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { GetSecretValueCommand } from "@aws-sdk/client-secrets-manager";
import { createCache } from "../util/cache.ts";
import { ShoalError } from "../util/errors.ts";
import { MINUTE } from "../util/time.ts";
import { callAws } from "./aws-errors.ts";
import type { Services } from "./services.ts";

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 16;
const MIN_KEY_LENGTH = 32;
const KEY_CACHE_TTL = 5 * MINUTE;

/**
 * `subject` says which value this is, such as "The secret crm". It is authenticated with the value, so a value
 * that is copied to another row cannot be decrypted there. It also starts the error message.
 */
export interface Encryption {
  encrypt(plaintext: string, subject: string): Promise<string>;
  decrypt(encrypted: string, subject: string): Promise<string>;
}

interface Key {
  id: string;
  bytes: Buffer;
}

export function createEncryption({ clock, config, secrets }: Services): Encryption {
  async function readKeyText(): Promise<string> {
    if (config.encryptionKey) return config.encryptionKey;
    const command = new GetSecretValueCommand({ SecretId: config.encryptionKeySecretArn() });
    return (await callAws("Secrets Manager", secrets.send(command))).SecretString ?? "";
  }
  const cache = createCache(clock, KEY_CACHE_TTL, async () => listKeys(await readKeyText()).map(deriveKey));
  const keys = async () => (await cache.get("keys")) as [Key, ...Key[]];
  const keyWithId = async (id: string | undefined) => (await keys()).find((key) => key.id === id);

  return {
    async encrypt(plaintext, subject) {
      const [key] = await keys();
      const iv = randomBytes(IV_BYTES);
      const cipher = createCipheriv(CIPHER, key.bytes, iv).setAAD(Buffer.from(subject));
      const data = Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
      return `v1.${key.id}.${data.toString("base64url")}`;
    },
    async decrypt(encrypted, subject) {
      const [, id, text = ""] = encrypted.split(".");
      // Another instance may already use a key that was added after this instance read the keys.
      if (!(await keyWithId(id))) cache.forget("keys");
      const key = await keyWithId(id);
      if (!key) {
        throw new ShoalError(
          "conflict",
          `${subject} was encrypted with a key that this deployment does not have. Restore that encryption key, or store the value again`,
        );
      }
      const data = Buffer.from(text, "base64url");
      try {
        const decipher = createDecipheriv(CIPHER, key.bytes, data.subarray(0, IV_BYTES), {
          authTagLength: TAG_BYTES,
        });
        decipher.setAAD(Buffer.from(subject)).setAuthTag(data.subarray(-TAG_BYTES));
        const plaintext = decipher.update(data.subarray(IV_BYTES, -TAG_BYTES));
        return Buffer.concat([plaintext, decipher.final()]).toString();
      } catch {
        throw new ShoalError("conflict", `${subject} is damaged, and cannot be decrypted. Store it again`);
      }
    },
  };
}

export const listKeys = (keyText: string) => keyText.trim().split(/\s+/);

/** Returns undefined if the text is too short to be a key. */
export const keyIdOf = (key: string) => (key.length < MIN_KEY_LENGTH ? undefined : deriveKey(key).id);

/** Returns the key id of each string in some JSON that is an encrypted value. DATA has at least 28 bytes. */
export function keyIdsIn(json: string): string[] {
  return Array.from(json.matchAll(/"v1\.([\w-]{8})\.[\w-]{38,}"/g), ([, id = ""]) => id);
}

function deriveKey(text: string): Key {
  if (text.length < MIN_KEY_LENGTH)
    throw new Error(`An encryption key must have at least ${MIN_KEY_LENGTH} characters`);
  const derive = (use: string, bytes: number) => Buffer.from(hkdfSync("sha256", text, "shoal", use, bytes));
  return { id: derive("id", 6).toString("base64url"), bytes: derive("encryption", 32) };
}
