/** What differs between the kinds of trigger, when one is saved or shown. */

import { variables } from "../../config.ts";
import type { Context } from "../../operation/context.ts";
import { nextTick } from "../../schedules/cron.ts";
import { type Timer, timerFor } from "../../storage/timers.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { addressOf } from "./email.ts";
import { beginPolling, nextPoll } from "./poll.ts";
import { apiKeyOfTrigger, formTokenOf } from "./secrets.ts";
import type { TriggerKind } from "./settings.ts";
import { requireUsableSecret } from "./signatures.ts";
import { settingsOf, type TriggerRow } from "./trigger-row.ts";

interface Behaviour {
  summary: string;
  /** Throws to refuse the trigger. `before` is how it was stored, if it was. */
  check?(context: Context, trigger: TriggerRow, before: TriggerRow | undefined): unknown;
  /** Its next turn, if it is enabled. */
  timer?(trigger: TriggerRow, now: number): Timer;
  /** How it is reached. Only those who may write see this. */
  reach?(context: Context, trigger: TriggerRow, origin: string): object;
}

const isPolling = (trigger: TriggerRow) => settingsOf<"application">(trigger).appService === "poll";
const hookUrl = ({ sk }: TriggerRow, origin: string) => `${origin}/hooks/${sk}`;

export function nextScheduledRun(trigger: TriggerRow, now: number): Timer {
  const { cron, tz } = settingsOf<"schedule">(trigger);
  return timerFor("scheduledRun", trigger.sk, nextTick(cron, tz, now));
}

export const behaviours: Record<TriggerKind, Behaviour> = {
  schedule: {
    summary: "Run a workflow on a cron schedule",
    check: ({ clock }, trigger) => nextScheduledRun(trigger, clock()),
    timer: nextScheduledRun,
  },
  api: {
    summary: "Run a workflow when JSON is posted to a URL, with the trigger's apiKey in X-API-KEY",
    reach: (_context, trigger, origin) => ({
      url: hookUrl(trigger, origin),
      apiKey: apiKeyOfTrigger(trigger),
    }),
  },
  email: {
    summary: "Run a workflow when mail comes to an address",
    check({ config }) {
      if (config.mailDomain) return;
      throw new ShoalError(
        "conflict",
        `This deployment receives no mail. Deploy it with -c mailDomain=DOMAIN, which sets ${variables.mailDomain}`,
      );
    },
    reach: ({ config }, trigger) => ({ address: addressOf(trigger, config.mailDomain ?? "") }),
  },
  application: {
    summary:
      "Run a workflow on a signed webhook from GitHub, Slack or a Standard Webhooks sender, or on each new record from polling a connection's tool",
    check(context, trigger, before) {
      const { appService, webhookSecret, appConfig } = settingsOf<"application">(trigger);
      if (appService === "poll") return beginPolling(context, trigger, before);
      if (appConfig.tool ?? appConfig.connection)
        throw invalid('appConfig names a tool to poll, so appService must be "poll"', "appService");
      return requireUsableSecret(appService, webhookSecret);
    },
    timer: (trigger, now) => (isPolling(trigger) ? nextPoll(trigger, now) : {}),
    reach: (_context, trigger, origin) => (isPolling(trigger) ? {} : { url: hookUrl(trigger, origin) }),
  },
  interface: {
    summary: "Run a workflow from a web form, which then shows the result",
    reach: (_context, trigger, origin) => ({ url: `${origin}/forms/${trigger.sk}/${formTokenOf(trigger)}` }),
  },
};
