import http from "node:http";
import https from "node:https";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { invalid, ShoalError } from "../util/errors.ts";
import { limits } from "../util/limits.ts";
import type { TargetGuard } from "./target-guard.ts";

const WITHOUT_BODY = [204, 205, 304];
const inflaters = new Map<string | undefined, () => Transform>([
  ["gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

/** `fetch` through the guard, for libraries that take one. It follows no redirect, and a body fails past its limit. */
export function guardedFetch(guard: TargetGuard, deadline?: AbortSignal): typeof fetch {
  return async (input, init) => {
    const refusal = guard.problemWith(input instanceof Request ? input.url : String(input));
    if (refusal) throw invalid(`The URL is refused: ${refusal}`, "url");
    const asked = new Request(input, init);
    const body = asked.body && Buffer.from(await asked.arrayBuffer());
    const target = new URL(asked.url);
    const options = {
      method: asked.method,
      headers: {
        "user-agent": "Shoal",
        ...Object.fromEntries(asked.headers),
        ...(body && { "content-length": body.length }),
      },
      signal: AbortSignal.any([init?.signal, deadline].filter((signal) => signal != null)),
      lookup: guard.lookup,
      agent: false,
    };
    const answer = await new Promise<http.IncomingMessage>((resolve, reject) => {
      (target.protocol === "https:" ? https : http)
        .request(target, options, resolve)
        .on("error", reject)
        .end(body);
    });
    const { statusCode: status = 0, headersDistinct } = answer;
    const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
      values.map((value) => [name, value] as [string, string]),
    );
    const isEmpty = WITHOUT_BODY.includes(status) || asked.method === "HEAD";
    if (isEmpty) answer.destroy();
    return new Response(isEmpty ? null : Readable.toWeb(Readable.from(bounded(answer))), { status, headers });
  };
}

async function* bounded(answer: http.IncomingMessage): AsyncIterable<Buffer> {
  const inflater = inflaters.get(answer.headers["content-encoding"])?.();
  let bytes = 0;
  for await (const piece of inflater ? pipeline(answer, inflater, () => {}) : answer) {
    bytes += piece.length;
    if (bytes > limits.requestBytes)
      throw new ShoalError(
        "too_large",
        `The answer is past the limit of ${limits.requestBytes / 2 ** 20} MB`,
      );
    yield piece;
  }
}
