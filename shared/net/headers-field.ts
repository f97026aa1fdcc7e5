import * as z from "zod";

/** Values may be secrets, so no message shows one. */
export const headersField = z
  .record(
    z.string(),
    z
      .string()
      .max(8000)
      .regex(/^[\t -~]*$/, "must be ASCII on one line"),
  )
  .refine((headers) => Object.keys(headers).length <= 30, "must hold at most 30 headers")
  .refine(
    (headers) => Object.keys(headers).every((name) => /^[\w!#$%&'*+.^`|~-]{1,100}$/.test(name)),
    "holds a name that a header cannot have",
  )
  .refine(
    (headers) =>
      !Object.keys(headers).some((name) =>
        /^(host|content-length|transfer-encoding|connection|upgrade)$/i.test(name),
      ),
    "must leave Host, Content-Length, Transfer-Encoding, Connection and Upgrade to Shoal",
  );
