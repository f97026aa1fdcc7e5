import { Checkbox, CodeField, SelectField, TextField } from "../../components/fields.tsx";
import { prettyJson, readObject } from "../../text/json.ts";
import { readList } from "../../text/lists.ts";
import { application } from "./application.tsx";
import { RateField, readRate } from "./rate-field.tsx";
import type { Kind, KindName, Settings } from "./types.ts";

const schedule: Kind<"schedule"> = {
  title: "Schedule",
  Fields: ({ saved }) => (
    <>
      <TextField
        label="Cron expression"
        name="cron"
        initial={saved.cron}
        required
        hint="For example, 0 7 * * 1-5 is 7:00 on weekdays."
      />
      <TextField
        label="Time zone"
        name="tz"
        initial={saved.tz ?? Intl.DateTimeFormat().resolvedOptions().timeZone}
        required
      />
      <CodeField
        label="Inputs"
        name="inputs"
        rows={3}
        initial={prettyJson(saved.inputs ?? {})}
        hint="A JSON object"
      />
    </>
  ),
  read: ({ text }) => ({
    cron: text("cron"),
    tz: text("tz").trim(),
    inputs: readObject(text("inputs"), "Inputs"),
  }),
};

const inputs = { json: "The posted JSON", request: "The whole request, of any content type" };
const replies = { runId: "The run's id, at once", output: "The last node's status and body" };

const api: Kind<"api"> = {
  title: "API request",
  Fields: ({ saved }) => (
    <>
      <SelectField label="The run's input" name="input" options={inputs} initial={saved.input ?? "json"} />
      <SelectField label="The response" name="reply" options={replies} initial={saved.reply ?? "runId"} />
      <Checkbox
        label="Require the key in X-API-KEY. Without it, anyone who has the URL can start a run."
        name="requireApiKey"
        initial={saved.requireApiKey ?? true}
      />
      <RateField initial={saved.maxPerMinute ?? 600} />
    </>
  ),
  read: (values) => ({
    input: values.text("input") as keyof typeof inputs,
    reply: values.text("reply") as keyof typeof replies,
    requireApiKey: values.isChecked("requireApiKey"),
    maxPerMinute: readRate(values),
  }),
};

const EXAMPLE_FIELDS = { email: { type: "email", label: "Your email", required: true } };

const form: Kind<"interface"> = {
  title: "Form",
  Fields: ({ saved }) => (
    <>
      <CodeField
        label="Fields"
        name="inputSchema"
        rows={10}
        initial={prettyJson(saved.inputSchema ?? EXAMPLE_FIELDS)}
        hint="A JSON object. The types are string, textarea, email, url, number, integer, boolean, date, file, and select with options."
      />
      <RateField initial={saved.maxPerMinute ?? 30} />
    </>
  ),
  read: (values) => ({
    inputSchema: readObject(values.text("inputSchema"), "Fields") as Settings<"interface">["inputSchema"],
    maxPerMinute: readRate(values),
  }),
};

const email: Kind<"email"> = {
  title: "Email",
  Fields: ({ saved }) => (
    <>
      <TextField
        label="Approved senders"
        name="senders"
        initial={saved.approvedSenders?.join(", ")}
        placeholder="ada@example.com"
      />
      <TextField
        label="Approved domains"
        name="domains"
        initial={saved.approvedDomains?.join(", ")}
        placeholder="example.com"
        hint="If both lists are empty, any sender is accepted."
      />
    </>
  ),
  read: ({ text }) => ({
    approvedSenders: readList(text("senders")),
    approvedDomains: readList(text("domains")),
  }),
};

export const kinds: { [Name in KindName]: Kind<Name> } = {
  schedule,
  api,
  interface: form,
  email,
  application,
};
