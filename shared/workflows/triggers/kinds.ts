/** How each kind of trigger is checked, scheduled and shown. */

import { variables } from "../../config.ts";
import type { Context } from "../../operation/context.ts";
import { nextTick } from "../../schedules/cron.ts";
import { type TimerAttributes, timerFor } from "../../storage/timers.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { addressOf } from "./email.ts";
import { beginPolling, nextPoll } from "./poll.ts";
import { tokensOf, webhookSecretOf } from "./secrets.ts";
import type { TriggerKind } from "./settings.ts";
import { requireUsableSecret } from "./signatures.ts";
import { settingsOf, type TriggerRow } from "./trigger-row.ts";

interface KindBehaviour {
  summary: string;
  /** Throws if the trigger is invalid. `before` is the stored row, or undefined for a new trigger. */
  check?(context: Context, trigger: TriggerRow, before: TriggerRow | undefined): unknown;
  /** Returns the timer for the trigger's next scheduled run or poll. It is only called for an enabled trigger. */
  timer?(trigger: TriggerRow, now: number): TimerAttributes;
  /** Returns the URL, key or address that starts the trigger. Only callers with the write role see these. */
  accessDetails?(context: Context, trigger: TriggerRow, origin: string): object | Promise<object>;
}

const isPolling = (trigger: TriggerRow) => settingsOf<"application">(trigger).appService === "poll";
const hookUrl = ({ sk }: TriggerRow, origin: string) => `${origin}/hooks/${sk}`;

export function nextScheduledRun(trigger: TriggerRow, now: number): TimerAttributes {
  const { cron, tz } = settingsOf<"schedule">(trigger);
  return timerFor("scheduledRun", trigger.sk, nextTick(cron, tz, now));
}

export const kindBehaviours: Record<TriggerKind, KindBehaviour> = {
  schedule: {
    summary: "Run a workflow on a cron schedule",
    check: ({ clock }, trigger) => nextScheduledRun(trigger, clock()),
    timer: nextScheduledRun,
  },
  api: {
    summary:
      "Run a workflow when JSON, XML or any other content is posted to a URL, and optionally reply with its output",
    async accessDetails({ encryption }, trigger, origin) {
      const { apiKey, hookToken } = await tokensOf(encryption, trigger);
      const needsKey = settingsOf<"api">(trigger).requireApiKey !== false;
      return { url: hookUrl(trigger, origin) + (needsKey ? "" : `/${hookToken}`), apiKey };
    },
  },
  email: {
    summary: "Run a workflow when an email arrives at the trigger's address",
    check({ config }) {
      if (config.mailDomain) return;
      throw new ShoalError(
        "conflict",
        `This deployment cannot receive email. Deploy it with -c mailDomain=DOMAIN, which sets ${variables.mailDomain}`,
      );
    },
    accessDetails: ({ config }, trigger) => ({ address: addressOf(trigger, config.mailDomain ?? "") }),
  },
  application: {
    summary:
      "Run a workflow on a signed webhook from GitHub, Slack or a Standard Webhooks sender, or on each new record from polling a connection's tool",
    async check(context, trigger, before) {
      const { appService, appConfig } = settingsOf<"application">(trigger);
      if (appService === "poll") return beginPolling(context, trigger, before);
      if (appConfig.tool ?? appConfig.connection)
        throw invalid('appConfig names a tool to poll, so appService must be "poll"', "appService");
      return requireUsableSecret(appService, await webhookSecretOf(context.encryption, trigger));
    },
    timer: (trigger, now) => (isPolling(trigger) ? nextPoll(trigger, now) : {}),
    accessDetails: (_context, trigger, origin) =>
      isPolling(trigger) ? {} : { url: hookUrl(trigger, origin) },
  },
  interface: {
    summary: "Run a workflow from a web form, which then shows the result",
    accessDetails: async ({ encryption }, trigger, origin) => ({
      url: `${origin}/forms/${trigger.sk}/${(await tokensOf(encryption, trigger)).formToken}`,
    }),
  },
};
