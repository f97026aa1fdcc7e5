/** Each service's own way of signing a webhook. All of them sign the bytes as they were sent. */

import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { invalid } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";
import { isSameSecret } from "./secrets.ts";

const TOLERANCE = 300 * SECOND;

export type WebhookService = "github" | "slack" | "standard-webhooks";

/** Answers what is wrong, if anything is. */
type Check = (secret: string, headers: Headers, body: Buffer, now: number) => string | undefined;

const hexDigest = (secret: string, prefix: string, body: Buffer) =>
  createHmac("sha256", secret).update(prefix).update(body).digest("hex");
const unlessSigned = (isSigned: boolean, header: string) =>
  isSigned ? undefined : `${header} is missing, or is not this body's signature`;

function unlessFresh(timestamp: string, now: number, header: string): string | undefined {
  const isFresh = /^\d{1,12}$/.test(timestamp) && Math.abs(Number(timestamp) * SECOND - now) <= TOLERANCE;
  return isFresh ? undefined : `${header} is missing, or is more than five minutes from now`;
}

export const signatureChecks: Record<WebhookService, Check> = {
  github: (secret, headers, body) =>
    unlessSigned(
      isSameSecret(headers.get("x-hub-signature-256"), `sha256=${hexDigest(secret, "", body)}`),
      "X-Hub-Signature-256",
    ),

  slack(secret, headers, body, now) {
    const timestamp = headers.get("x-slack-request-timestamp") ?? "";
    const expected = `v0=${hexDigest(secret, `v0:${timestamp}:`, body)}`;
    return (
      unlessFresh(timestamp, now, "X-Slack-Request-Timestamp") ??
      unlessSigned(isSameSecret(headers.get("x-slack-signature"), expected), "X-Slack-Signature")
    );
  },

  "standard-webhooks"(secret, headers, body, now) {
    const [id = "", timestamp = "", signatures = ""] = ["id", "timestamp", "signature"].map((name) =>
      standardHeader(headers, name),
    );
    const stale = unlessFresh(timestamp, now, "webhook-timestamp");
    if (stale) return stale;
    const expected = new Webhook(secret).sign(id, new Date(Number(timestamp) * SECOND), body);
    return unlessSigned(
      id !== "" && signatures.split(" ").some((given) => isSameSecret(given, expected)),
      "webhook-signature",
    );
  },
};

/** Svix sends the same scheme under its own name. */
export function standardHeader(headers: Headers, name: string): string | undefined {
  return headers.get(`webhook-${name}`) ?? headers.get(`svix-${name}`) ?? undefined;
}

export function requireUsableSecret(service: WebhookService, secret: string | undefined): void {
  if (!secret) throw invalid(`webhookSecret is required for ${service}`, "webhookSecret");
  try {
    if (service === "standard-webhooks") new Webhook(secret);
  } catch {
    throw invalid(
      "webhookSecret must be the sender's signing secret: whsec_ and then base64",
      "webhookSecret",
    );
  }
}
