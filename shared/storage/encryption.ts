/**
 * Encrypts values before they are stored, with AES-256-GCM and the deployment's key. An encrypted value is the
 * text `v1.KEY_ID.DATA`, where DATA is the IV, the ciphertext and the tag, in base64url.
 *
 * The key's text may list several keys, separated by white space. The first one encrypts, and all of them
 * decrypt. A deployment can therefore read rows that were written with an older key, or by another deployment.
 */

import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { createCache } from "../util/cache.ts";
import { ShoalError } from "../util/errors.ts";
import { MINUTE } from "../util/time.ts";
import { readSecretText } from "./secrets-manager.ts";
import type { Services } from "./services.ts";

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 16;
export const MIN_KEY_LENGTH = 32;
export const KEY_CACHE_TTL = 5 * MINUTE;

export interface Encrypted {
  encrypted: string;
}

/**
 * A key, token or signing secret in a row. `Table` encrypts it when the row is written, and it is decrypted only
 * where it is used. It is plain text before that write, and in a row of format 1 that has not been migrated yet.
 */
export type Credential = string | Encrypted;

/**
 * `subject` says which value this is, such as "The secret crm". It is authenticated with the value, so a value
 * that is copied to another place cannot be decrypted there. It also starts the error message. Changing a
 * subject's wording would make the stored values unreadable.
 */
export interface Encryption {
  /** Encrypts with the first key. Returns `value` itself if that is already done, or if it cannot be decrypted. */
  encrypt(value: Credential, subject: string): Promise<Encrypted>;
  /** Throws `UnreadableCredential` if the value's key is missing, or the value is damaged. */
  decrypt(value: Credential, subject: string): Promise<string>;
  /** The first is the key that encrypts. */
  keyIds(): Promise<string[]>;
}

export type Encryptor = Pick<Encryption, "encrypt">;

export class UnreadableCredential extends ShoalError {
  constructor(message: string) {
    super("conflict", message);
  }
}

/** For `.catch`, where work can go on without the value. */
export function ignoreUnreadable(error: unknown): undefined {
  if (!(error instanceof UnreadableCredential)) throw error;
}

interface Key {
  id: string;
  bytes: Buffer;
}

export function createEncryption({ clock, config, secrets }: Services): Encryption {
  async function readKeyText(): Promise<string> {
    if (config.encryptionKey) return config.encryptionKey;
    return (await readSecretText(secrets, config.encryptionKeySecretArn())) ?? "";
  }
  const cache = createCache(clock, KEY_CACHE_TTL, async () => listKeys(await readKeyText()).map(deriveKey));
  const keys = async () => (await cache.get("keys")) as [Key, ...Key[]];
  const keyWithId = async (id: string | undefined) => (await keys()).find((key) => key.id === id);

  return {
    async encrypt(value, subject) {
      const [first] = await keys();
      if (typeof value === "string") return encryptWith(first, value, subject);
      const { keyId, data } = partsOf(value);
      const older = keyId === first.id ? undefined : await keyWithId(keyId);
      const plaintext = older && decryptWith(older, data, subject);
      return plaintext === undefined ? value : encryptWith(first, plaintext, subject);
    },
    async decrypt(value, subject) {
      if (typeof value === "string") return value;
      const { keyId, data } = partsOf(value);
      // Another instance may already use a key that was added after this instance read the keys.
      if (!(await keyWithId(keyId))) cache.forget("keys");
      const key = await keyWithId(keyId);
      if (!key) {
        throw new UnreadableCredential(
          `${subject} was encrypted with a key that this deployment does not have. Restore that encryption key, or store the value again`,
        );
      }
      const plaintext = decryptWith(key, data, subject);
      if (plaintext !== undefined) return plaintext;
      throw new UnreadableCredential(`${subject} is damaged, and cannot be decrypted. Store it again`);
    },
    keyIds: async () => (await keys()).map(({ id }) => id),
  };
}

/** The size of a credential's plain text in bytes, which is known without the key. */
export function plainSizeOf(value: Credential): number {
  return typeof value === "string"
    ? Buffer.byteLength(value)
    : partsOf(value).data.length - IV_BYTES - TAG_BYTES;
}

export const listKeys = (keyText: string) => keyText.trim().split(/\s+/);

/** Returns undefined if the text is too short to be a key. */
export const keyIdOf = (key: string) => (key.length < MIN_KEY_LENGTH ? undefined : deriveKey(key).id);

/** Returns the key id of each string in some JSON that is an encrypted value. DATA has at least 28 bytes. */
export function keyIdsIn(json: string): string[] {
  return Array.from(json.matchAll(/"v1\.([\w-]{8})\.[\w-]{38,}"/g), ([, id = ""]) => id);
}

function partsOf({ encrypted }: Encrypted) {
  const [, keyId, text = ""] = encrypted.split(".");
  return { keyId, data: Buffer.from(text, "base64url") };
}

function encryptWith(key: Key, plaintext: string, subject: string): Encrypted {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, key.bytes, iv).setAAD(Buffer.from(subject));
  const data = Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  return { encrypted: `v1.${key.id}.${data.toString("base64url")}` };
}

/** Returns undefined if the data is damaged, or belongs to another subject. */
function decryptWith(key: Key, data: Buffer, subject: string): string | undefined {
  try {
    const iv = data.subarray(0, IV_BYTES);
    const decipher = createDecipheriv(CIPHER, key.bytes, iv, { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(subject)).setAuthTag(data.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(data.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}

function deriveKey(text: string): Key {
  if (text.length < MIN_KEY_LENGTH)
    throw new Error(`An encryption key must have at least ${MIN_KEY_LENGTH} characters, without spaces`);
  const derive = (use: string, bytes: number) => Buffer.from(hkdfSync("sha256", text, "shoal", use, bytes));
  return { id: derive("id", 6).toString("base64url"), bytes: derive("encryption", 32) };
}
