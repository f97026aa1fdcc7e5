import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import PostalMime from "postal-mime";

/** Reads an email that the local host has saved. By default, it is the latest one. */
export async function readSentEmail({ dataDir }, messageId) {
  const folder = join(dataDir, "outbox");
  const name = messageId ? `${messageId}.eml` : (await readdir(folder)).sort().at(-1);
  const raw = await readFile(join(folder, name));
  const email = await PostalMime.parse(raw);
  const { value } = email.headers.find(({ key }) => key === "x-envelope-to");
  return { ...email, raw: raw.toString(), recipients: value.split(/,\s*/) };
}
