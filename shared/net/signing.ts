import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { DAY, SECOND } from "../util/time.ts";

export function generateSigningSecret(): string {
  return `whsec_${randomBytes(32).toString("base64")}`;
}

export interface SigningSecrets {
  signingSecret: string;
  /** Secrets that were replaced by a rotation. They still sign for a day, so that receivers have time to switch. */
  formerSecrets?: { secret: string; until: number }[];
}

/** Each former secret adds a signature to the header, so this limit keeps the header short. */
const MAX_FORMER_SECRETS = 5;

export function rotateSecret(
  { signingSecret, formerSecrets = [] }: SigningSecrets,
  now: number,
): SigningSecrets {
  const former = [
    { secret: signingSecret, until: now + DAY },
    ...formerSecrets.filter(({ until }) => until > now),
  ];
  return { signingSecret: generateSigningSecret(), formerSecrets: former.slice(0, MAX_FORMER_SECRETS) };
}

export function activeSecrets({ signingSecret, formerSecrets = [] }: SigningSecrets, now: number): string[] {
  return [signingSecret, ...formerSecrets.filter(({ until }) => until > now).map(({ secret }) => secret)];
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
