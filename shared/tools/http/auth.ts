/** Adds stored secrets to a request. No error message here may contain a secret's value. */

import { headersField } from "../../net/headers-field.ts";
import type { Context } from "../../operation/context.ts";
import { allowsHost } from "../../secrets/hosts.ts";
import { readSecret, type Secret } from "../../secrets/secret-row.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { isObject } from "../../util/json/value.ts";
import { showValue } from "../../util/validate.ts";
import type { Auth } from "./input.ts";
import type { RequestDraft } from "./request.ts";

const places = ["header", "query", "field", "inPath", "username", "password"] as const;

/** Returns the secrets that it added. */
export async function addSecrets(context: Context, draft: RequestDraft, auths: Auth[]): Promise<Secret[]> {
  const secrets = [];
  for (const auth of auths) {
    const secret = await readSecret(context, auth.secret);
    if (!allowsHost(secret.hosts, draft.url)) {
      throw new ShoalError(
        "forbidden",
        `The secret ${secret.name} may not be sent to ${draft.url.host}. Its hosts are: ${secret.hosts.join(", ") || "none"}. An admin can store it again with other hosts`,
        "auth",
      );
    }
    addSecret(draft, auth, secret.value);
    secrets.push(secret);
  }
  return secrets;
}

function addSecret(draft: RequestDraft, auth: Auth, value: string): void {
  const [place = "header", secondPlace] = places.filter((name) => auth[name] !== undefined);
  if (secondPlace) throw invalid(`auth may have only one of ${place} and ${secondPlace}`, "auth");
  if (auth.prefix !== undefined && place !== "header")
    throw invalid(`auth.prefix is for a header, and cannot be used with ${place}`, "auth");

  const { header, prefix = header ? "" : "Bearer ", query, field, inPath, username, password } = auth;
  if (query) draft.url.searchParams.set(query, value);
  else if (field) setField(draft, field, value);
  else if (inPath) replaceInPath(draft.url, inPath, value.trim());
  else if (place === "header") setHeader(draft, header ?? "authorization", prefix + value.trim());
  else {
    const credentials = Buffer.from(`${username ?? value}:${password ?? value}`);
    setHeader(draft, "authorization", `Basic ${credentials.toString("base64")}`);
  }
}

function setHeader({ headers }: RequestDraft, name: string, value: string): void {
  const problem = headersField.safeParse({ [name]: value }).error?.issues[0]?.message;
  if (problem) throw invalid(`auth makes a header that is not allowed: it ${problem}`, "auth");
  if (headers.has(name))
    throw invalid(`auth sets the header ${name}, which the request already has. Remove one of them`, "auth");
  headers.set(name, value);
}

function setField(draft: RequestDraft, name: string, value: string): void {
  if (draft.form) draft.form.set(name, value);
  else if (isObject(draft.body)) draft.body = { ...draft.body, [name]: value };
  else throw invalid("auth.field needs a form, or a body that is an object", "auth");
}

/** Only the path is changed, so the request still goes to the host that was checked. */
function replaceInPath(url: URL, word: string, value: string): void {
  const parts = url.pathname.split(word);
  if (parts.length !== 2)
    throw invalid(`auth.inPath must occur exactly once in the URL's path, got ${showValue(word)}`, "auth");
  if (/^https?:\/\//i.test(value))
    throw invalid("auth.inPath needs a secret that is part of a path, and this one is a whole URL", "auth");
  url.pathname = parts.join(value);
}
