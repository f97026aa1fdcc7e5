/** Verifies each service's webhook signature. Every service signs the raw bytes of the body. */

import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { isSameSecret } from "../../auth/same-secret.ts";
import { invalid } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";

const MAX_CLOCK_SKEW = 300 * SECOND;

export type WebhookService = "github" | "slack" | "standard-webhooks";

/** Returns what is wrong with the signature, or undefined if it is valid. */
type SignatureCheck = (secret: string, headers: Headers, body: Buffer, now: number) => string | undefined;

const hexDigest = (secret: string, prefix: string, body: Buffer) =>
  createHmac("sha256", secret).update(prefix).update(body).digest("hex");
const signatureProblem = (isSigned: boolean, header: string) =>
  isSigned ? undefined : `${header} is missing, or is not a valid signature for this body`;

function timestampProblem(timestamp: string, now: number, header: string): string | undefined {
  const isFresh =
    /^\d{1,12}$/.test(timestamp) && Math.abs(Number(timestamp) * SECOND - now) <= MAX_CLOCK_SKEW;
  return isFresh ? undefined : `${header} is missing, or is more than five minutes from now`;
}

export const signatureChecks: Record<WebhookService, SignatureCheck> = {
  github: (secret, headers, body) =>
    signatureProblem(
      isSameSecret(headers.get("x-hub-signature-256"), `sha256=${hexDigest(secret, "", body)}`),
      "X-Hub-Signature-256",
    ),

  slack(secret, headers, body, now) {
    const timestamp = headers.get("x-slack-request-timestamp") ?? "";
    const expected = `v0=${hexDigest(secret, `v0:${timestamp}:`, body)}`;
    return (
      timestampProblem(timestamp, now, "X-Slack-Request-Timestamp") ??
      signatureProblem(isSameSecret(headers.get("x-slack-signature"), expected), "X-Slack-Signature")
    );
  },

  "standard-webhooks"(secret, headers, body, now) {
    const [id = "", timestamp = "", signatures = ""] = ["id", "timestamp", "signature"].map((name) =>
      standardHeader(headers, name),
    );
    const stale = timestampProblem(timestamp, now, "webhook-timestamp");
    if (stale) return stale;
    const expected = new Webhook(secret).sign(id, new Date(Number(timestamp) * SECOND), body);
    return signatureProblem(
      id !== "" && signatures.split(" ").some((signature) => isSameSecret(signature, expected)),
      "webhook-signature",
    );
  },
};

/** Svix uses the same scheme, but its header names start with `svix-`. */
export function standardHeader(headers: Headers, name: string): string | undefined {
  return headers.get(`webhook-${name}`) ?? headers.get(`svix-${name}`) ?? undefined;
}

export function requireUsableSecret(service: WebhookService, secret: string | undefined): void {
  if (!secret) throw invalid(`webhookSecret is required for ${service}`, "webhookSecret");
  try {
    if (service === "standard-webhooks") new Webhook(secret);
  } catch {
    throw invalid(
      "webhookSecret must be the sender's signing secret: whsec_ followed by base64",
      "webhookSecret",
    );
  }
}
