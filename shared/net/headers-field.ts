import * as z from "zod";
import { openApiKeywords } from "../util/fields.ts";

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]{1,100}$/;

/** Header values may be secrets, so the error messages never show them. */
export const headersField = z
  .record(
    z.string(),
    z
      .string()
      .max(8000)
      .regex(/^[\t -~]*$/, "must be ASCII on one line"),
  )
  .refine((headers) => Object.keys(headers).length <= 30, "must contain at most 30 headers")
  .refine(
    (headers) => Object.keys(headers).every((name) => HEADER_NAME.test(name)),
    "contains an invalid header name",
  )
  .refine(
    (headers) =>
      !Object.keys(headers).some((name) =>
        /^(host|content-length|transfer-encoding|connection|upgrade)$/i.test(name),
      ),
    "must not contain Host, Content-Length, Transfer-Encoding, Connection or Upgrade, which Shoal controls",
  )
  .register(openApiKeywords, { propertyNames: { pattern: HEADER_NAME.source } });
