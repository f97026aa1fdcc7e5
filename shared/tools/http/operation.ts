import * as z from "zod";
import { defineOperation } from "../../operation/operation.ts";
import { createRedactor } from "../../secrets/redact.ts";
import { secretsForHost } from "../../secrets/secret-row.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { addSecrets } from "./auth.ts";
import { httpInput } from "./input.ts";
import { draftRequest, encodeBody } from "./request.ts";
import { readBody, readHeaders } from "./response.ts";
import { isBusyOrDown, sendWithRetries } from "./send.ts";

const MAX_QUOTED_CHARACTERS = 500;

const resultSchema = z.object({
  status: z.int(),
  ok: z.boolean(),
  headers: z.record(z.string(), z.string()).describe("A repeated header's values are joined with commas"),
  setCookies: z.array(z.string()).optional().describe("Each Set-Cookie header"),
  body: z.unknown().describe("The response body, parsed if it is JSON. It is null if it was saved as a file"),
  encoding: z.literal("base64").optional().describe("Set when the body is not text"),
  file: z.object({ name: z.string(), bytes: z.int() }).optional().describe("The file that saveAs wrote"),
  attempts: z.int(),
  redacted: z.array(z.string()).optional().describe("The secrets that were removed from the response"),
});

export const httpRequest = defineOperation({
  name: "httpRequest",
  summary:
    "Call a URL, with optional stored secrets, retries, form fields and files. Redirects are not followed",
  role: "write",
  spansCollections: true,
  input: httpInput,
  output: resultSchema,
  async run(context, input, caller) {
    const { saveAs, auth = [] } = input;
    const problem = context.targets.problemWith(input.url);
    if (problem) throw invalid(`url is not allowed: ${problem}`, "url");
    if (saveAs && !caller.writeFile)
      throw invalid("saveAs names a run's file, so it works only in a workflow's node", "saveAs");
    const draft = draftRequest(input);
    const { url, headers } = draft;
    const sent = await addSecrets(context, draft, auth);
    // A server may return a secret that an earlier request sent, for example in its log. So all of this host's
    // secrets are removed from the response, even if this request sends none.
    const secrets = [...sent, ...(await secretsForHost(context, url))];
    const redact = createRedactor(secrets);
    const body = await encodeBody(caller, input, draft);

    const received = await sendWithRetries(context, caller, input, url, { headers, body }).catch(
      (error: unknown) => {
        // A network error can quote what the server sent.
        throw error instanceof ShoalError
          ? new ShoalError(error.code, redact.text(error.message), error.path)
          : error;
      },
    );
    const { status, attempts, isStillEncoded } = received;
    if (isStillEncoded && secrets.length > 0) {
      throw invalid(
        `${url.origin} responded with ${status} in a Content-Encoding that Shoal cannot check for secrets. In Accept-Encoding, ask only for gzip, deflate or br`,
        "headers",
      );
    }
    const ok = status >= 200 && status < 300;
    // An error page is not saved, because a later node would take it for the file.
    const file = ok && saveAs ? await caller.writeFile?.(saveAs, redact.bytes(received.bytes)) : undefined;
    const content = file ? { body: null, file } : readBody(received, redact);
    const result = { status, ok, ...readHeaders(received, redact), ...content, attempts };
    if (input.failOnError && !ok) throw errorFor(url, result);
    return { ...result, ...(redact.found.size > 0 && { redacted: [...redact.found] }) };
  },
});

/**
 * The code describes the call to Shoal, so it does not copy the status. For example, `unauthorized` would mean
 * that Shoal rejected the caller's own key.
 */
function errorFor(url: URL, result: z.output<typeof resultSchema>): ShoalError {
  const { status, attempts, headers, body, encoding } = result;
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const quoted = encoding ? "" : text.trim().slice(0, MAX_QUOTED_CHARACTERS).toWellFormed();
  const parts = [
    `${url.origin} responded with ${status}`,
    attempts > 1 && ` after ${attempts} attempts`,
    ...["retry-after", "location"].map((name) => headers[name] && ` (${name}: ${headers[name]})`),
    quoted && `: ${quoted}`,
  ];
  return new ShoalError(
    isBusyOrDown(status) ? "unavailable" : "invalid_request",
    parts.filter(Boolean).join(""),
  );
}
