import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { showValue } from "../util/validate.ts";
import { allowsHost } from "./hosts.ts";

/** The row's `sk` is the secret's name. */
export interface SecretRow extends VersionedRow {
  encryptedValue: string;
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

/** This text is authenticated with each stored value, so changing it would make them unreadable. */
const subjectOf = (name: string) => `The secret ${name}`;

export const encryptSecret = ({ encryption }: Context, name: string, value: string) =>
  encryption.encrypt(value, subjectOf(name));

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
  const rows = context.table.query<SecretRow>({ text: "#pk = :pk", values: { ":pk": partitions.secrets } });
  const secrets: Secret[] = [];
  for await (const row of rows) {
    if (!unlessDeleted(row) || !allowsHost(row.hosts, url)) continue;
    try {
      secrets.push(await decryptSecret(context, row));
    } catch (error) {
      if (!(error instanceof ShoalError && error.code === "conflict")) throw error;
    }
  }
  return secrets;
}

async function decryptSecret({ encryption }: Context, row: SecretRow): Promise<Secret> {
  const { sk: name, hosts, encryptedValue } = row;
  return { name, hosts, value: await encryption.decrypt(encryptedValue, subjectOf(name)) };
}
