/** A connection's credentials are its headers' values, and its URL's query. Neither is ever shown again. */

import type { Encryption, Encryptor } from "../storage/encryption.ts";
import type { ConnectionRow } from "./connection-row.ts";

/** Where to reach an MCP server, with its credentials in plain text. */
export interface RemoteServer {
  name: string;
  url: string;
  headers: [string, string][];
}

const headerSubject = ({ sk }: ConnectionRow, name: string) => `The header ${name} of the connection ${sk}`;
const querySubject = ({ sk }: ConnectionRow) => `The query in the url of the connection ${sk}`;

export const withoutQuery = (url: string) => url.replace(/[?#].*/s, "");

export async function encryptConnection(encryption: Encryptor, row: ConnectionRow) {
  const url = withoutQuery(row.url);
  const query = row.url.slice(url.length) || row.query;
  const headers = await Promise.all(
    row.headers.map(async ([name, value]) => [
      name,
      await encryption.encrypt(value, headerSubject(row, name)),
    ]),
  );
  return { url, headers, ...(query && { query: await encryption.encrypt(query, querySubject(row)) }) };
}

export async function readUrl(encryption: Encryption, row: ConnectionRow): Promise<string> {
  return row.url + (await encryption.decrypt(row.query ?? "", querySubject(row)));
}

export function readHeaders(encryption: Encryption, row: ConnectionRow): Promise<RemoteServer["headers"]> {
  return Promise.all(
    row.headers.map(async ([name, value]) => [
      name,
      await encryption.decrypt(value, headerSubject(row, name)),
    ]),
  );
}

export async function remoteServerOf(encryption: Encryption, row: ConnectionRow): Promise<RemoteServer> {
  return { name: row.sk, url: await readUrl(encryption, row), headers: await readHeaders(encryption, row) };
}
