import * as z from "zod";
import { isHiddenUrl } from "../../auth/hidden-urls.ts";
import type { TargetGuard } from "../../net/target-guard.ts";
import type { Credential } from "../../storage/encryption.ts";
import { invalid } from "../../util/errors.ts";
import { storedText } from "../../util/fields.ts";
import { isObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";

const itemEvents = ["onCreate", "onEdit", "onDelete"] as const;
/** The map form of `triggerUrls` never implies these, so a receiver gets them only if it asks. */
const jobEvents = ["onJobComplete", "onJobFail"] as const;
export const triggerEvents = [...itemEvents, ...jobEvents, "onDuplicate"] as const;
export type TriggerEvent = (typeof triggerEvents)[number];
export type TriggerLevel = "item" | "collection";

const eventField = (level: TriggerLevel): z.ZodType<TriggerEvent> =>
  z.enum(level === "item" ? [...itemEvents, ...jobEvents] : triggerEvents);

export interface Trigger {
  event: TriggerEvent;
  url: string;
  apiKey?: Credential;
}

/** If `apiKey` is left out, the stored key is kept. Null or "" removes it. */
export interface TriggerInput {
  event: TriggerEvent;
  url: string;
  apiKey?: Credential | null;
}

/** These three limits keep the triggers well within the size limit of a collection's row. */
const MAX_TRIGGERS = 60;
const MAX_URL_BYTES = 2048;
const MAX_API_KEY_LENGTH = 2048;

const url = storedText(MAX_URL_BYTES);
const API_KEY_RULE = `at most ${MAX_API_KEY_LENGTH} characters of printable ASCII, since it is sent as a header`;
const apiKey = z
  .string()
  .max(MAX_API_KEY_LENGTH, `must be ${API_KEY_RULE}`)
  .regex(/^[ -~]*$/, `must be ${API_KEY_RULE}`)
  .nullable();
const mapForm = z.record(z.string(), apiKey);

export function triggerUrlsField(level: TriggerLevel) {
  const impliedEvents: readonly TriggerEvent[] = level === "item" ? ["onEdit"] : itemEvents;
  const arrayForm = z.array(z.strictObject({ event: eventField(level), url, apiKey: apiKey.optional() }));
  // Convert the map form to the array form before validating. A zod union of the two would give errors that do
  // not say which part is wrong.
  const asArray = (incoming: unknown, context: z.RefinementCtx) => {
    if (Array.isArray(incoming)) return incoming;
    if (!isObject(incoming) || Object.hasOwn(incoming, "url")) {
      context.addIssue(
        'must be an array of {"event", "url", "apiKey"}, or an object from each URL to its API key',
      );
      return [];
    }
    return Object.entries(incoming).flatMap(([url, key]) => {
      if (!apiKey.safeParse(key).success) context.addIssue(`must give each URL an API key: ${API_KEY_RULE}`);
      return impliedEvents.map((event) => ({ event, url, apiKey: key }));
    });
  };
  const withinLimit = (triggers: TriggerInput[]) =>
    new Set(triggers.map(({ url }) => url)).size <= limits.triggerUrls;
  const { $schema, ...bothForms } = z.toJSONSchema(z.union([arrayForm, mapForm]));
  return z
    .preprocess(
      asArray,
      arrayForm
        .refine(withinLimit, `must contain at most ${limits.triggerUrls} URLs`)
        .refine(
          (triggers) => replaceTriggers([], triggers).length <= MAX_TRIGGERS,
          `must contain at most ${MAX_TRIGGERS} triggers`,
        ),
    )
    .meta({
      description: `An array of triggers, or an object from URL to API key, which fires on ${impliedEvents.join(", ")}`,
      override: ({ jsonSchema }) => {
        delete jsonSchema.type;
        delete jsonSchema.items;
        Object.assign(jsonSchema, bothForms);
      },
    });
}

export const publicTriggersSchema = (level: TriggerLevel) =>
  z.array(z.object({ event: eventField(level), url: z.string() }));

export function presentTriggers(triggers: Trigger[]): Pick<Trigger, "event" | "url">[] {
  return triggers.map(({ event, url }) => ({ event, url }));
}

export function checkTargets(guard: TargetGuard, triggers: TriggerInput[] = [], parentPath?: string): void {
  const path = parentPath ? `${parentPath}.triggerUrls` : "triggerUrls";
  for (const { url } of triggers) {
    const problem = isHiddenUrl(url)
      ? "its path was hidden from a read key; read or export it with a write key"
      : guard.problemWith(url);
    if (problem) throw invalid(`${path} contains a URL that Shoal will not call: ${problem}`, path);
  }
}

/**
 * Returns the new list of triggers. A stored API key is kept only for the URL that it was given with, so nobody
 * can redirect the key to another URL.
 */
export function replaceTriggers(stored: Trigger[], incoming: TriggerInput[]): Trigger[] {
  const distinct = new Map(incoming.map((trigger) => [`${trigger.event} ${trigger.url}`, trigger]));
  return [...distinct.values()].map(({ event, url, apiKey }) => {
    const sameUrl = stored.filter((trigger) => trigger.url === url);
    const kept = sameUrl.find((trigger) => trigger.event === event) ?? sameUrl[0];
    return { event, url, apiKey: apiKey === undefined ? kept?.apiKey : apiKey || undefined };
  });
}

export function sameTriggers(a: Trigger[], b: Trigger[]): boolean {
  const text = (triggers: Trigger[]) =>
    JSON.stringify(triggers.map(({ event, url, apiKey }) => [event, url, apiKey]));
  return text(a) === text(b);
}
