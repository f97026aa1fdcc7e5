import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { SECOND } from "../util/time.ts";

export function generateSigningSecret(): string {
  return `whsec_${randomBytes(32).toString("base64")}`;
}

/**
 * Returns the Standard Webhooks headers. Each attempt is signed again, because receivers reject an old
 * timestamp.
 */
export function signatureHeaders(
  secrets: string[],
  id: string,
  now: number,
  body: string,
): Record<string, string> {
  return {
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now / SECOND)),
    "webhook-signature": secrets.map((secret) => new Webhook(secret).sign(id, new Date(now), body)).join(" "),
  };
}
