import { createHmac, timingSafeEqual } from "node:crypto";
import type { TriggerRow } from "./trigger-row.ts";

/** Derives a separate secret for each purpose. Knowing one of them reveals nothing about the others. */
const deriveSecret = ({ secret }: TriggerRow, purpose: string) =>
  createHmac("sha256", secret).update(purpose).digest("hex");

export const apiKeyOfTrigger = (trigger: TriggerRow) => `hook_${deriveSecret(trigger, "api key")}`;
export const hookTokenOf = (trigger: TriggerRow) => deriveSecret(trigger, "hook").slice(0, 32);
export const formTokenOf = (trigger: TriggerRow) => deriveSecret(trigger, "form").slice(0, 32);
/** The last part of a result page's URL: the run's id followed by a signature, so that it cannot be guessed. */
export const receiptOf = (trigger: TriggerRow, runId: string) =>
  runId + deriveSecret(trigger, `receipt ${runId}`).slice(0, 32);

export function isSameSecret(received: string | null | undefined, expected: string): boolean {
  const [a, b] = [Buffer.from(received ?? ""), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
