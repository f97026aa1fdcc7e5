import { createHmac } from "node:crypto";
import type { Encryption, Encryptor } from "../../storage/encryption.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import type { TriggerRow } from "./trigger-row.ts";

const keySubject = ({ sk }: TriggerRow) => `The key of the trigger ${sk}`;
const webhookSubject = ({ sk }: TriggerRow) => `The webhookSecret of the trigger ${sk}`;

/** Each is derived separately from the trigger's secret. Knowing one of them reveals nothing about the others. */
export async function tokensOf(encryption: Encryption, trigger: TriggerRow) {
  const secret = await encryption.decrypt(trigger.secret, keySubject(trigger));
  const derive = (purpose: string) => createHmac("sha256", secret).update(purpose).digest("hex");
  return {
    apiKey: `hook_${derive("api key")}`,
    hookToken: derive("hook").slice(0, 32),
    formToken: derive("form").slice(0, 32),
    /** The last part of a result page's URL: the run's id followed by a signature, so that it cannot be guessed. */
    receiptOf: (runId: string) => runId + derive(`receipt ${runId}`).slice(0, 32),
  };
}

export type TriggerTokens = Awaited<ReturnType<typeof tokensOf>>;

/** A `webhookSecret` is among the settings only until the row is written. */
function splitSettings(trigger: TriggerRow) {
  const { webhookSecret, ...others } = parseJson(trigger.settings) as JsonObject;
  return typeof webhookSecret === "string"
    ? { webhookSecret, settings: JSON.stringify(others) }
    : { webhookSecret: trigger.webhookSecret, settings: trigger.settings };
}

export function webhookSecretOf(encryption: Encryption, trigger: TriggerRow): Promise<string> {
  return encryption.decrypt(splitSettings(trigger).webhookSecret ?? "", webhookSubject(trigger));
}

export async function encryptTriggerSecrets(encryption: Encryptor, trigger: TriggerRow) {
  if (trigger.deletedAt) return {};
  const { webhookSecret, settings } = splitSettings(trigger);
  // The other kinds never use their secret. If it were kept and its key were lost, every backup would need that key.
  const hasTokens = trigger.kind === "api" || trigger.kind === "interface";
  return {
    settings,
    secret: hasTokens ? await encryption.encrypt(trigger.secret, keySubject(trigger)) : "",
    ...(webhookSecret && { webhookSecret: await encryption.encrypt(webhookSecret, webhookSubject(trigger)) }),
  };
}
