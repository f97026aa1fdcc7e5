/** Builds the request that `http_request` sends. */

import type { Caller } from "../../auth/caller.ts";
import { invalid } from "../../util/errors.ts";
import type { Json } from "../../util/json/value.ts";
import { loadFile, loadFiles } from "../file-field.ts";
import type { HttpInput } from "./input.ts";

/** A request whose body has not been encoded yet, so that a secret can still be added to it. */
export interface RequestDraft {
  url: URL;
  headers: Headers;
  form?: URLSearchParams;
  body?: Json;
}

export function draftRequest(input: HttpInput): RequestDraft {
  const { method, query, form, files, body } = input;
  const [first, second] = (["body", "bodyFile", files ? "files" : "form"] as const).filter(
    (name) => input[name] !== undefined,
  );
  if (first && second) throw invalid(`${second} cannot be sent together with ${first}`, second);
  if (first && (method === "GET" || method === "HEAD"))
    throw invalid(`${first} cannot be sent with ${method}. Set method to another value, such as POST`, first);

  const url = new URL(input.url);
  for (const [name, value] of pairsOf(query)) url.searchParams.append(name, value);
  return {
    url,
    headers: new Headers(input.headers),
    form: (form ?? files) && new URLSearchParams(pairsOf(form)),
    body,
  };
}

/** Returns the body, and sets the draft's Content-Type where `Request` would not set the right one. */
export async function encodeBody(
  caller: Caller,
  { files, bodyFile }: HttpInput,
  { headers, form, body }: RequestDraft,
): Promise<RequestInit["body"]> {
  const setDefaultType = (type: string) => headers.has("content-type") || headers.set("content-type", type);
  if (files) {
    // The header must name the boundary, which only the encoder knows.
    headers.delete("content-type");
    return encodeMultipart(caller, form, files);
  }
  if (bodyFile) {
    const { contentType, bytes } = await loadFile(caller, bodyFile, "bodyFile");
    setDefaultType(contentType);
    return bytes;
  }
  if (body === undefined || typeof body === "string") return form ?? body;
  setDefaultType("application/json");
  return JSON.stringify(body);
}

async function encodeMultipart(
  caller: Caller,
  form: URLSearchParams | undefined,
  files: NonNullable<HttpInput["files"]>,
): Promise<FormData> {
  const data = new FormData();
  // Fields go first, because some servers, such as S3, ignore those that follow a file.
  for (const [name, value] of form ?? []) data.append(name, value);
  const pairs = pairsOf(files);
  const loaded = await loadFiles(
    caller,
    pairs.map(([, file]) => file),
    "files",
  );
  for (const [index, { name, contentType, bytes }] of loaded.entries())
    data.append(pairs[index]?.[0] ?? "", new File([bytes], name, { type: contentType }));
  return data;
}

function pairsOf<Value>(fields: Record<string, (Value | null)[]> = {}): [string, Value][] {
  return Object.entries(fields).flatMap(([name, values]) =>
    values.filter((value) => value !== null).map((value): [string, Value] => [name, value]),
  );
}
