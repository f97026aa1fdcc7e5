import http from "node:http";
import https from "node:https";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { invalid, ShoalError } from "../util/errors.ts";
import { limits } from "../util/limits.ts";
import type { TargetGuard } from "./target-guard.ts";

const STATUSES_WITHOUT_BODY = [204, 205, 304];
const decompressors = new Map<string | undefined, () => Transform>([
  ["gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

/**
 * Returns a `fetch` that can call only the URLs that the guard allows, for libraries that accept a custom
 * `fetch`. It does not follow redirects. Reading a response body fails when the body exceeds the size limit.
 */
export function guardedFetch(guard: TargetGuard, deadline?: AbortSignal): typeof fetch {
  return async (input, init) => {
    const problem = guard.problemWith(input instanceof Request ? input.url : String(input));
    if (problem) throw invalid(`The URL is not allowed: ${problem}`, "url");
    const outgoing = new Request(input, init);
    const body = outgoing.body && Buffer.from(await outgoing.arrayBuffer());
    const target = new URL(outgoing.url);
    const options = {
      method: outgoing.method,
      headers: {
        "user-agent": "Shoal",
        ...Object.fromEntries(outgoing.headers),
        ...(body && { "content-length": body.length }),
      },
      signal: AbortSignal.any([init?.signal, deadline].filter((signal) => signal != null)),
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
    const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
      values.map((value) => [name, value] as [string, string]),
    );
    const isEmpty = STATUSES_WITHOUT_BODY.includes(status) || outgoing.method === "HEAD";
    if (isEmpty) response.destroy();
    return new Response(isEmpty ? null : Readable.toWeb(Readable.from(readLimitedBody(response))), {
      status,
      headers,
    });
  };
}

async function* readLimitedBody(response: http.IncomingMessage): AsyncIterable<Buffer> {
  const decompressor = decompressors.get(response.headers["content-encoding"])?.();
  let bytes = 0;
  for await (const chunk of decompressor ? pipeline(response, decompressor, () => {}) : response) {
    bytes += chunk.length;
    if (bytes > limits.requestBytes)
      throw new ShoalError(
        "too_large",
        `The response is over the limit of ${limits.requestBytes / 2 ** 20} MB`,
      );
    yield chunk;
  }
}
