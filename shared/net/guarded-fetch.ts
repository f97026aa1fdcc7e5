import http from "node:http";
import https from "node:https";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { invalid, ShoalError } from "../util/errors.ts";
import { STATUSES_WITHOUT_BODY } from "../util/http.ts";
import { limits } from "../util/limits.ts";
import type { TargetGuard } from "./target-guard.ts";

const decompressors = new Map<string, () => Transform>([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

/** Unlike a `Response`, this can have any status, such as the 999 that some sites send. */
export interface GuardedResponse {
  status: number;
  headers: Headers;
  /** Undefined if the method or the status rules out a body. Reading it fails when it exceeds the size limit. */
  body?: AsyncIterable<Buffer>;
  /** The body has a `Content-Encoding` that Shoal cannot decode. */
  isStillEncoded?: boolean;
}

/** Sends one request, if the guard allows its URL. It does not follow redirects. */
export async function guardedRequest(
  guard: TargetGuard,
  url: string,
  init: RequestInit | undefined,
  maxBytes: number = limits.requestBytes,
): Promise<GuardedResponse> {
  const problem = guard.problemWith(url);
  if (problem) throw invalid(`The URL is not allowed: ${problem}`, "url");
  const outgoing = new Request(url, init);
  const body = outgoing.body && Buffer.from(await outgoing.arrayBuffer());
  const target = new URL(outgoing.url);
  const options = {
    method: outgoing.method,
    headers: {
      "user-agent": "Shoal",
      ...Object.fromEntries(outgoing.headers),
      ...(body && { "content-length": body.length }),
    },
    signal: init?.signal ?? undefined,
    lookup: guard.lookup,
    agent: false,
  };
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    (target.protocol === "https:" ? https : http)
      .request(target, options, resolve)
      .on("error", reject)
      .end(body);
  });
  const { statusCode: status = 0, headersDistinct } = response;
  const headers = new Headers(
    Object.entries(headersDistinct).flatMap(([name, values = []]) =>
      values.map((value) => [name, value] as [string, string]),
    ),
  );
  if (STATUSES_WITHOUT_BODY.includes(status) || outgoing.method === "HEAD") {
    response.destroy();
    return { status, headers };
  }
  const encoding = headers.get("content-encoding")?.toLowerCase() || "identity";
  const decompressor = decompressors.get(encoding)?.();
  return {
    status,
    headers,
    body: limitSize(decompressor ? pipeline(response, decompressor, () => {}) : response, maxBytes),
    // Some servers put their charset in this header by mistake.
    isStillEncoded: !decompressor && !/^(identity|none|utf-?8)$/.test(encoding),
  };
}

/** Returns `guardedRequest` as a `fetch`, for libraries that accept a custom one. */
export function guardedFetch(guard: TargetGuard, deadline?: AbortSignal) {
  return async (url: string | URL, init?: RequestInit): Promise<Response> => {
    const signal = AbortSignal.any([init?.signal, deadline].filter((signal) => signal != null));
    const { status, headers, body } = await guardedRequest(guard, String(url), { ...init, signal });
    return new Response(body ? Readable.toWeb(Readable.from(body)) : null, { status, headers });
  };
}

async function* limitSize(chunks: AsyncIterable<Buffer>, maxBytes: number): AsyncIterable<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes)
      throw new ShoalError("too_large", `The response is over the limit of ${maxBytes / 2 ** 20} MB`);
    yield chunk;
  }
}
