import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import { type Credential, type Encryptor, ignoreUnreadable } from "../storage/encryption.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { showValue } from "../util/validate.ts";
import { allowsHost } from "./hosts.ts";

/** The row's `sk` is the secret's name. */
export interface SecretRow extends VersionedRow {
  value: Credential;
  hosts: string[];
  description?: string;
  createdAt: string;
  updatedAt: string;
}

/** A decrypted secret. Its value must never reach the sandbox, a result, a log or an error message. */
export interface Secret {
  name: string;
  value: string;
  hosts: string[];
}

const SECRET_NAME = /^[A-Za-z][\w-]{0,63}$/;

/** The message does not show the text, which may be a secret's value that was given by mistake. */
export const secretNameField = z
  .string()
  .regex(SECRET_NAME, "must be a secret's name: up to 64 letters, digits, _ and -, starting with a letter");

export const secretRowKey = (name: string) => ({ pk: partitions.secrets, sk: name });

const subjectOf = (name: string) => `The secret ${name}`;

export const encryptSecret = async (encryption: Encryptor, { sk, value, deletedAt }: SecretRow) =>
  deletedAt ? {} : { value: await encryption.encrypt(value, subjectOf(sk)) };

export async function findSecret({ table }: Context, name: string): Promise<SecretRow> {
  const row = SECRET_NAME.test(name) && unlessDeleted(await table.get<SecretRow>(secretRowKey(name)));
  if (row) return row;
  throw new ShoalError(
    "not_found",
    `There is no secret named ${showValue(name)}. secrets_list shows the names, and an admin stores one with secrets_set`,
  );
}

/** Returns a secret for use on the server, such as to check a signature. It does not check the secret's hosts. */
export async function readSecret(context: Context, name: string): Promise<Secret> {
  return decryptSecret(context, await findSecret(context, name));
}

/**
 * Returns the secrets that may be sent to this URL. One that cannot be decrypted is left out, so that it fails
 * only the requests that name it.
 */
export async function secretsForHost(context: Context, url: URL): Promise<Secret[]> {
  const rows = context.table.queryPartition<SecretRow>(partitions.secrets);
  const secrets: Secret[] = [];
  for await (const row of rows) {
    if (!unlessDeleted(row) || !allowsHost(row.hosts, url)) continue;
    const secret = await decryptSecret(context, row).catch(ignoreUnreadable);
    if (secret) secrets.push(secret);
  }
  return secrets;
}

async function decryptSecret({ encryption }: Context, row: SecretRow): Promise<Secret> {
  const { sk: name, hosts, value } = row;
  return { name, hosts, value: await encryption.decrypt(value, subjectOf(name)) };
}
