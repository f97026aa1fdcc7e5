import http from "node:http";
import https from "node:https";
import type { Config } from "../config.ts";
import { type Clock, SECOND } from "../util/time.ts";
import { signatureHeaders } from "./signing.ts";
import type { TargetGuard } from "./target-guard.ts";

/** An answer's status, or else why there was none. */
export interface PostOutcome {
  httpStatus?: number;
  retryAfter?: string;
  error?: string;
  timedOut?: true;
}

export function isAccepted({ httpStatus = 0 }: PostOutcome): boolean {
  return httpStatus >= 200 && httpStatus < 300;
}

export interface SignedCall {
  url: string;
  secrets: string[];
  /** The same on every repeat. */
  id: string;
  body: string;
  apiKey?: string;
}

export function postSigned(
  { targets, clock, config }: { targets: TargetGuard; clock: Clock; config: Config },
  { url, secrets, id, body, apiKey }: SignedCall,
): Promise<PostOutcome> {
  return post(
    targets,
    url,
    { ...signatureHeaders(secrets, id, clock(), body), ...(apiKey && { "x-api-key": apiKey }) },
    body,
    config.answerSeconds,
  );
}

/** One POST through the guard. It follows no redirect and reads no body, so a receiver can waste only its 15 s. */
export function post(
  guard: TargetGuard,
  url: string,
  headers: Record<string, string>,
  body: string,
  answerSeconds = 15,
): Promise<PostOutcome> {
  const refusal = guard.problemWith(url);
  if (refusal) return Promise.resolve({ error: refusal });

  const target = new URL(url);
  return new Promise((resolve) => {
    const request = (target.protocol === "https:" ? https : http).request(target, {
      method: "POST",
      headers: { ...headers, "content-type": "application/json", "user-agent": "Shoal" },
      lookup: guard.lookup,
      // A socket kept while Lambda freezes the process is often dead by the next event.
      agent: false,
    });
    const timer = setTimeout(
      () => end({ error: `No answer within ${answerSeconds} s`, timedOut: true }),
      answerSeconds * SECOND,
    );
    const end = (outcome: PostOutcome) => {
      clearTimeout(timer);
      resolve(outcome);
      request.destroy();
    };
    request.on("response", ({ statusCode: httpStatus = 0, headers: { "retry-after": retryAfter } }) => {
      // A receiver may accept the request before it has read it, and must still get all of it.
      if (request.writableFinished || httpStatus >= 300) end({ httpStatus, retryAfter });
      else request.on("finish", () => end({ httpStatus }));
    });
    request.on("error", (error: NodeJS.ErrnoException) =>
      end({ error: error.message || error.code || error.name }),
    );
    request.end(body);
  });
}
