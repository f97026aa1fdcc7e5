/** Hashes, HMAC, UUIDs and base64. The sandbox holds bytes as text, so an option says how each text is encoded. */

import { isUtf8 } from "node:buffer";
import { createHash, createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import * as z from "zod";
import { byteEncodings, bytesOf } from "../../../util/bytes.ts";
import { checked } from "./checked.ts";

const algorithm = z.enum(["md5", "sha1", "sha256", "sha384", "sha512"]);
const inputEncoding = z.enum(byteEncodings).default("utf8");
const digestOptions = z.strictObject({
  encoding: z.enum(["hex", "base64", "base64url"]).default("hex"),
  inputEncoding,
});

const sha256 = (text: string) => createHash("sha256").update(text, "utf16le").digest();

export const cryptoFunctions = {
  atob,
  btoa,
  "crypto.randomUUID": () => randomUUID(),
  ...checked(
    "crypto.hash",
    { algorithm, data: z.string(), options: digestOptions.prefault({}) },
    ({ algorithm, data, options }) =>
      createHash(algorithm)
        .update(bytesOf(data, options.inputEncoding, "data"))
        .digest(options.encoding),
  ),
  ...checked(
    "crypto.hmac",
    {
      algorithm,
      key: z.string(),
      data: z.string(),
      options: digestOptions.extend({ keyEncoding: inputEncoding }).prefault({}),
    },
    ({ algorithm, key, data, options }) =>
      createHmac(algorithm, bytesOf(key, options.keyEncoding, "key"))
        .update(bytesOf(data, options.inputEncoding, "data"))
        .digest(options.encoding),
  ),
  // Digests have the same length, so the time does not show the length of either text. A missing text, such as a
  // header that was not sent, equals nothing.
  "crypto.timingSafeEqual": (a: unknown, b: unknown) =>
    typeof a === "string" && typeof b === "string" && timingSafeEqual(sha256(a), sha256(b)),
  ...checked(
    "base64.encode",
    { text: z.string(), options: z.strictObject({ url: z.boolean().optional() }).optional() },
    ({ text, options }) => Buffer.from(text).toString(options?.url ? "base64url" : "base64"),
  ),
  ...checked("base64.decode", { text: z.string() }, ({ text }) => {
    const bytes = bytesOf(text, "base64", "text");
    if (!isUtf8(bytes))
      throw new Error("the bytes are not UTF-8 text. atob returns one character for each byte");
    return bytes.toString();
  }),
};
