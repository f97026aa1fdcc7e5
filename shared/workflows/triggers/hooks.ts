/** Handles a POST to the URL of an api trigger or an application trigger. */

import { isSameSecret } from "../../auth/same-secret.ts";
import { apiKeyOf, readBytes } from "../../http/request.ts";
import { jsonResponse, textResponse } from "../../http/response.ts";
import type { EndpointRequest } from "../../http/route.ts";
import type { Context } from "../../operation/context.ts";
import { ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { valueAtPath } from "../graph/references.ts";
import { serveCall } from "./api/serve-call.ts";
import { countRequest, MAX_REJECTIONS_PER_MINUTE } from "./rate-limit.ts";
import { type TriggerTokens, tokensOf, webhookSecretOf } from "./secrets.ts";
import { signatureChecks, standardHeader, type WebhookService } from "./signatures.ts";
import { findTrigger, fireTrigger, noSuchTrigger, settingsOf, type TriggerRow } from "./trigger-row.ts";

export async function serveHook({
  context,
  request,
  pathValues: { id = "", token },
}: EndpointRequest): Promise<Response> {
  const { headers } = request;
  const trigger = await findTrigger(context, id, ["api", "application"]);
  const { appService, maxPerMinute } = settingsOf<"application">(trigger);
  if (appService === "poll") throw noSuchTrigger(id);
  const body = await readBytes(request);

  const tokens = trigger.kind === "api" ? await tokensOf(context.encryption, trigger) : undefined;
  const hasKey = tokens !== undefined && isSameSecret(apiKeyOf(headers), tokens.apiKey);
  const problem = !tokens
    ? signatureChecks[appService](
        await webhookSecretOf(context.encryption, trigger),
        headers,
        body,
        context.clock(),
      )
    : hasKey
      ? undefined
      : problemWithoutKey(trigger, tokens, token);
  await (problem
    ? countRequest(context, trigger, "refusals", MAX_REJECTIONS_PER_MINUTE)
    : countRequest(context, trigger, "starts", maxPerMinute));
  if (problem) throw new ShoalError("unauthorized", problem);
  if (!trigger.enabled) throw new ShoalError("conflict", "The trigger is disabled");
  return trigger.kind === "api"
    ? serveCall(context, trigger, request, body, hasKey)
    : serveEvent(context, trigger, appService, headers, body);
}

/** A trigger's id is not secret, so a trigger that needs no key has a token in its URL. */
function problemWithoutKey(
  trigger: TriggerRow,
  { hookToken }: TriggerTokens,
  token: string | undefined,
): string | undefined {
  if (settingsOf<"api">(trigger).requireApiKey !== false)
    return "Send this trigger's own apiKey in X-API-KEY";
  return isSameSecret(token, hookToken) ? undefined : "Send the request to this trigger's whole url";
}

async function serveEvent(
  context: Context,
  trigger: TriggerRow,
  service: WebhookService,
  headers: Headers,
  body: Buffer,
): Promise<Response> {
  const payload = payloadOf(body, headers);
  const textAt = (...path: string[]) => {
    const value = valueAtPath(payload, path);
    return typeof value === "string" ? value : undefined;
  };
  if (service === "slack" && textAt("type") === "url_verification")
    return jsonResponse(200, { challenge: textAt("challenge") });
  const [event = "", eventId] = {
    github: [headers.get("x-github-event") ?? undefined, headers.get("x-github-delivery")],
    slack: [
      textAt("event", "type") ?? textAt("command") ?? textAt("type"),
      textAt("event_id") ?? textAt("trigger_id"),
    ],
    "standard-webhooks": [textAt("type"), standardHeader(headers, "id")],
  }[service] as [string | undefined, string | null | undefined];

  const { events } = settingsOf<"application">(trigger).appConfig;
  const isWanted = events ? events.includes(event) : !(service === "github" && event === "ping");
  const run =
    isWanted &&
    (await fireTrigger(context, trigger, {
      input: { service, event, payload },
      idempotencyKey: eventId || derivedId(body.toString("base64")),
    }));
  // Slack expects a 200. The body is empty, because Slack would show it to the person who typed a command.
  if (service === "slack") return textResponse(200, "");
  return run ? jsonResponse(202, { runId: run.sk }) : jsonResponse(200, { ignored: event });
}

/**
 * Parses the body as JSON or as a form. GitHub and Slack can send forms, and some of those have the JSON in a
 * field named `payload`. Any other body is returned as text.
 */
function payloadOf(body: Buffer, headers: Headers): Json {
  const text = new TextDecoder().decode(body);
  if (/^\s*[{[]/.test(text)) return parseJson(text);
  if (!headers.get("content-type")?.includes("urlencoded")) return text;
  const form = new URLSearchParams(text);
  return form.has("payload")
    ? parseJson(form.get("payload") ?? "", "The field payload")
    : Object.fromEntries(form);
}
