/** Turns a run into the response of an api trigger whose `reply` is `output`. */

import { isUtf8 } from "node:buffer";
import * as z from "zod";
import { jsonResponse, textResponse } from "../../../http/response.ts";
import type { Context } from "../../../operation/context.ts";
import { bytesOf } from "../../../util/bytes.ts";
import { invalid, ShoalError } from "../../../util/errors.ts";
import { jsonValue, wholeNumber } from "../../../util/fields.ts";
import { charsetOf, STATUSES_WITHOUT_BODY } from "../../../util/http.ts";
import type { Json } from "../../../util/json/value.ts";
import { validate } from "../../../util/validate.ts";
import { outputOf } from "../../runs/report.ts";
import { isUnfinished, type RunRow } from "../../runs/run-row.ts";

/**
 * The reply comes from the console's origin, and a form on any site can make a browser show it. `sandbox` gives
 * it an origin of its own, and stops its scripts and forms. It cannot be loaded as a script or a style, because
 * triggers answer only POST.
 */
const CONTENT_SECURITY_POLICY = "sandbox; default-src 'none'; frame-ancestors 'none'";
/** Lambda is given a body of one of these types as a string. */
const TEXT_TYPE = /^text\/|[/+](json|xml)\s*(;|$)/i;

const replySchema = z.strictObject({
  status: wholeNumber(200, 599),
  contentType: z
    .string()
    .max(200)
    .regex(/^[\w.+-]+\/[\w.+-]+( *;[ -~]*)?$/)
    .optional(),
  body: jsonValue.optional(),
  encoding: z.literal("base64").optional(),
});

/** The run's error and a wrong output are not shown, because they may have details that the caller should not see. */
export async function replyOf(context: Context, run: RunRow): Promise<Response> {
  const runId = run.sk;
  if (isUnfinished(run))
    throw new ShoalError("unavailable", `The run ${runId} has not finished in time to reply. It continues`);
  const failure = (message: string) =>
    jsonResponse(500, { status: "error", error: { code: "internal_error", message, runId } });
  if (run.status !== "COMPLETE") return failure(`The run ${runId} ended as ${run.status}`);
  const output = await outputOf(context, run);
  try {
    return responseOf(output);
  } catch (error) {
    if (!(error instanceof ShoalError) || error.code === "too_large") throw error;
    const { path } = error;
    const cause =
      path && (path in replySchema.shape ? `: check its ${path}` : `: ${path} is not a field of a reply`);
    return failure(
      `The run ${runId} has no valid reply${cause || ""}. Its last node must return {status, contentType?, body?, encoding?}, and text must be in UTF-8`,
    );
  }
}

function responseOf(output: Json | undefined): Response {
  const { status, contentType, body, encoding } = validate(replySchema, output);
  const headers = {
    "content-security-policy": CONTENT_SECURITY_POLICY,
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
  };
  if (body === undefined || STATUSES_WITHOUT_BODY.includes(status))
    return new Response(null, { status, headers });

  if (encoding && typeof body !== "string") throw invalid("body must be base64 text", "body");
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const bytes = encoding && bytesOf(text, encoding, "body");
  const type =
    contentType ??
    (bytes ? "application/octet-stream" : typeof body === "string" ? "text/plain" : "application/json");
  if (bytes && !TEXT_TYPE.test(type))
    return new Response(new Uint8Array(bytes), { status, headers: { ...headers, "content-type": type } });

  const charset = charsetOf(type);
  if ((charset && !/^utf-?8$/i.test(charset)) || (bytes && !isUtf8(bytes)))
    throw invalid("Text must be in UTF-8", "contentType");
  return textResponse(status, bytes?.toString() ?? text, {
    ...headers,
    "content-type": charset || !TEXT_TYPE.test(type) ? type : `${type}; charset=utf-8`,
  });
}
