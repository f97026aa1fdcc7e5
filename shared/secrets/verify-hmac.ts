import { createHmac, timingSafeEqual } from "node:crypto";
import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { byteEncodings, bytesOf } from "../util/bytes.ts";
import { readSecret, secretNameField } from "./secret-row.ts";

const encodingField = z.enum(byteEncodings).default("utf8");

export const hmacCheck = z.object({
  name: secretNameField,
  data: z.string(),
  signature: z.string().nullish(),
  options: z
    .strictObject({
      algorithm: z.enum(["sha1", "sha256", "sha384", "sha512"]).default("sha256"),
      inputEncoding: encodingField,
      keyEncoding: encodingField,
    })
    .prefault({}),
});

/**
 * Whether `signature` is the HMAC of `data` under a stored secret, in hex or base64, with or without a prefix such
 * as `sha256=`. Only the verdict is returned, so a workflow can neither learn the secret nor sign with it.
 */
export async function verifyHmac(
  context: Context,
  { name, data, signature, options }: z.output<typeof hmacCheck>,
): Promise<boolean> {
  const { algorithm, inputEncoding, keyEncoding } = options;
  const key = bytesOf((await readSecret(context, name)).value, keyEncoding, `The secret ${name}`);
  const expected = createHmac(algorithm, key)
    .update(bytesOf(data, inputEncoding, "data"))
    .digest();
  const text = (signature ?? "").trim().replace(new RegExp(`^${algorithm}=`, "i"), "");
  if (!/^[\w+/-]+={0,2}$/.test(text)) return false;
  const received = Buffer.from(text, text.length === 2 * expected.length ? "hex" : "base64");
  return received.length === expected.length && timingSafeEqual(received, expected);
}
