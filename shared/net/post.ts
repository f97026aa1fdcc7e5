import http from "node:http";
import https from "node:https";
import type { Config } from "../config.ts";
import { type Clock, SECOND } from "../util/time.ts";
import { signatureHeaders } from "./signing.ts";
import type { TargetGuard } from "./target-guard.ts";

/** The status of the response, or the reason why there was no response. */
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
  /** Sent as `webhook-id`. It must be the same on every retry. */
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
    config.webhookTimeoutSeconds,
  );
}

/**
 * Sends one POST, if the guard allows the URL. It does not follow redirects or read the response body, so a bad
 * receiver can cost no more than the timeout.
 */
export function post(
  guard: TargetGuard,
  url: string,
  headers: Record<string, string>,
  body: string,
  timeoutSeconds = 15,
): Promise<PostOutcome> {
  const problem = guard.problemWith(url);
  if (problem) return Promise.resolve({ error: problem });

  const target = new URL(url);
  return new Promise((resolve) => {
    const request = (target.protocol === "https:" ? https : http).request(target, {
      method: "POST",
      headers: { ...headers, "content-type": "application/json", "user-agent": "Shoal" },
      lookup: guard.lookup,
      // Do not reuse sockets. Lambda freezes the process between events, and an open socket is often dead
      // afterwards.
      agent: false,
    });
    const timer = setTimeout(
      () => end({ error: `No answer within ${timeoutSeconds} s`, timedOut: true }),
      timeoutSeconds * SECOND,
    );
    const end = (outcome: PostOutcome) => {
      clearTimeout(timer);
      resolve(outcome);
      request.destroy();
    };
    request.on("response", ({ statusCode: httpStatus = 0, headers: { "retry-after": retryAfter } }) => {
      // A receiver may respond with success before it has read the whole request. The rest must still be sent.
      if (request.writableFinished || httpStatus >= 300) end({ httpStatus, retryAfter });
      else request.on("finish", () => end({ httpStatus }));
    });
    request.on("error", (error: NodeJS.ErrnoException) =>
      end({ error: error.message || error.code || error.name }),
    );
    request.end(body);
  });
}
