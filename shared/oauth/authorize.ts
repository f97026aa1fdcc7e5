/**
 * The authorization endpoint. The page posts to its own URL, so the request is checked in the same way both times.
 * There is no cookie, and so nothing that another site's form could use.
 */

import * as z from "zod";
import { authenticate } from "../auth/authenticate.ts";
import { hashKey } from "../auth/key-row.ts";
import { originOf, readRequest } from "../http/request.ts";
import { textResponse } from "../http/response.ts";
import type { EndpointRequest } from "../http/route.ts";
import { invalid, ShoalError, statusOfCode } from "../util/errors.ts";
import { validate } from "../util/validate.ts";
import { approvalPage, errorPage } from "./approval-page.ts";
import { findClient, MAX_CLIENT_ID_LENGTH, redirectUri } from "./clients.ts";
import { createGrant } from "./grants.ts";
import { problemWithResource } from "./metadata.ts";
import { isRegistered } from "./redirect-uri.ts";

/** `scope` is ignored. The key and the person's choice decide the access. */
const authorizationRequest = z.object({
  response_type: z.literal("code"),
  client_id: z.string().max(MAX_CLIENT_ID_LENGTH),
  redirect_uri: redirectUri.optional(),
  code_challenge: z.string().regex(/^[\w-]{43}$/, "must be a SHA-256 hash in base64url"),
  code_challenge_method: z.literal("S256"),
  state: z.string().optional(),
  resource: z.string().optional(),
});

export async function serveAuthorization(
  exchange: EndpointRequest,
  paths: readonly string[],
): Promise<Response> {
  try {
    return await authorize(exchange, paths);
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    // Anyone can register any address. Redirecting errors to it would make this an open redirect.
    return errorPage(statusOfCode[error.code], error.message);
  }
}

async function authorize({ context, request }: EndpointRequest, paths: readonly string[]): Promise<Response> {
  const origin = originOf(request.headers);
  const { query: fields } = await readRequest(request, true);
  const asked = validate(authorizationRequest, Object.fromEntries(fields));
  const problem = problemWithResource(asked.resource, origin, paths);
  if (problem) throw invalid(problem);

  const client = await findClient(context, asked.client_id);
  const onlyAddress = client.redirectUris.length === 1 ? client.redirectUris[0] : undefined;
  const address = redirectUri.safeParse(asked.redirect_uri ?? onlyAddress).data;
  if (!address || !isRegistered(address, client.redirectUris))
    throw invalid("redirect_uri must be one of the addresses that the client registered");

  const view = { client, origin, redirectUri: address };
  if (request.method !== "POST") return approvalPage(view);

  const redirect = (result: Record<string, string>) => {
    const url = new URL(address);
    for (const [name, value] of Object.entries({ ...result, state: asked.state, iss: origin }))
      if (value !== undefined) url.searchParams.set(name, value);
    return textResponse(303, "", { location: url.href, "referrer-policy": "no-referrer" });
  };
  if (fields.get("decision") !== "approve") return redirect({ error: "access_denied" });

  const key = fields.get("apiKey")?.trim() ?? "";
  const isReadOnly = fields.has("readOnly");
  try {
    const { id: keyId } = await authenticate(context.keyring, key);
    const code = await createGrant(context, {
      clientId: asked.client_id,
      origin,
      keyId,
      keyHash: hashKey(key),
      isReadOnly,
      redirectUri: address,
      codeChallenge: asked.code_challenge,
    });
    return redirect({ code });
  } catch (error) {
    if (!(error instanceof ShoalError) || error.code !== "unauthorized") throw error;
    return approvalPage({ ...view, isReadOnly, keyProblem: key ? error.message : "Enter an API key" });
  }
}
