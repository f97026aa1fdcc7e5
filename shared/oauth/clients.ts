/**
 * OAuth clients. Shoal stores nothing about a client, so a stranger cannot fill the table. A client id is either
 * the URL of the client's metadata document, or the registered metadata itself, encoded. That needs no signature:
 * to edit an id is the same as to register another client, which anyone may do.
 */

import { buffer } from "node:stream/consumers";
import * as z from "zod";
import { readRequest } from "../http/request.ts";
import { jsonResponse } from "../http/response.ts";
import { guardedRequest } from "../net/guarded-fetch.ts";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { validate } from "../util/validate.ts";
import { GRANT_TYPES } from "./metadata.ts";
import { destinationOf } from "./redirect-uri.ts";

/** The id is part of the approval page's URL, and API Gateway allows about 10 KB of URL and headers. */
export const MAX_CLIENT_ID_LENGTH = 2000;
const MAX_NAME_LENGTH = 80;
const MAX_DOCUMENT_BYTES = 16_384;
const DOCUMENT_TIMEOUT = 5 * SECOND;
const REGISTERED_PREFIX = "client_";

export interface OAuthClient {
  /** The client chooses its name, so the name proves nothing. */
  name: string | undefined;
  redirectUris: string[];
  /** The host that serves the client's metadata document, if it has one. */
  publisher?: string;
}

export const redirectUri = z
  .string()
  .max(1000)
  .refine(
    destinationOf,
    "must be an https:// address, an http://localhost address or an app's own such as com.example.app:/done, with no # part",
  );

/** Invisible characters are removed, because they can hide or reorder the text on the approval page. */
const clientName = z
  .string()
  .nullish()
  .transform(
    (name) =>
      name?.replace(/\s+/g, " ").replace(/\p{C}/gu, "").trim().slice(0, MAX_NAME_LENGTH).toWellFormed() ||
      undefined,
  );

const registration = z.object({
  client_name: clientName,
  redirect_uris: z.array(redirectUri).min(1, "must contain an address"),
});

const metadataDocument = z.object({
  client_id: z.string(),
  client_name: clientName,
  redirect_uris: z.array(z.string()),
  token_endpoint_auth_method: z.string().default("none"),
  token_endpoint_auth_methods_supported: z.array(z.string()).default([]),
});

/** RFC 7591. The response tells a client that asked for a secret that it has none, as that RFC allows. */
export async function serveRegistration(request: Request): Promise<Response> {
  try {
    const metadata = validate(registration, (await readRequest(request, false)).body);
    const id = REGISTERED_PREFIX + Buffer.from(JSON.stringify(metadata)).toString("base64url");
    if (id.length > MAX_CLIENT_ID_LENGTH)
      throw invalid("redirect_uris are too long together. Register fewer or shorter ones", "redirect_uris");
    return jsonResponse(201, {
      client_id: id,
      ...metadata,
      grant_types: GRANT_TYPES,
      response_types: ["code"],
      token_endpoint_auth_method: "none",
    });
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    const code = error.path?.startsWith("redirect_uris") ? "invalid_redirect_uri" : "invalid_client_metadata";
    return jsonResponse(400, { error: code, error_description: error.message });
  }
}

export async function findClient(context: Context, id: string): Promise<OAuthClient> {
  if (id.startsWith("https://")) return fetchClient(context, id);
  const encoded = id.startsWith(REGISTERED_PREFIX) ? id.slice(REGISTERED_PREFIX.length) : "";
  const metadata = decode(registration, Buffer.from(encoded, "base64url"));
  if (!metadata)
    throw invalid(
      "client_id is neither an id from /oauth/register nor the https:// URL of a metadata document",
    );
  return { name: metadata.client_name, redirectUris: metadata.redirect_uris };
}

/** Anyone can cause this request, so its errors say nothing about the response or the network. */
async function fetchClient({ targets, log }: Context, id: string): Promise<OAuthClient> {
  const url = URL.parse(id);
  if (url?.href !== id || url.pathname === "/" || id.includes("#"))
    throw invalid("client_id must be a URL in its normal form, with a path and no # part");

  async function download(): Promise<Buffer> {
    const init = { headers: { accept: "application/json" }, signal: AbortSignal.timeout(DOCUMENT_TIMEOUT) };
    const { status, body } = await guardedRequest(targets, id, init, MAX_DOCUMENT_BYTES);
    const bytes = body && (await buffer(body));
    if (status !== 200 || !bytes) throw new Error(`The response has the status ${status}`);
    return bytes;
  }
  const bytes = await download().catch((error) =>
    log.warn("A client's metadata could not be read", { id, error }),
  );
  const document = bytes && decode(metadataDocument, bytes);
  if (!document || document.client_id !== id)
    throw invalid(
      "client_id must be the public URL of a JSON document that has the same client_id, and redirect_uris",
    );

  // ChatGPT prefers a signed assertion, and lists "none" as an alternative.
  if (
    ![document.token_endpoint_auth_method, ...document.token_endpoint_auth_methods_supported].includes("none")
  )
    throw invalid('The client must support the token_endpoint_auth_method "none"');
  return { name: document.client_name, redirectUris: document.redirect_uris, publisher: url.host };
}

function decode<Schema extends z.ZodType>(schema: Schema, json: Buffer): z.output<Schema> | undefined {
  try {
    return schema.parse(JSON.parse(new TextDecoder().decode(json)));
  } catch {
    return undefined;
  }
}
