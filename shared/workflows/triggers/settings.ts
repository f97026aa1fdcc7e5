import * as z from "zod";
import { cronField, timezoneField } from "../../schedules/cron.ts";
import { jsonObject, requiredText, wholeNumber } from "../../util/fields.ts";
import { mustBe } from "../../util/validate.ts";

const perMinute = (defaultLimit: number) =>
  wholeNumber(1, 30_000)
    .default(defaultLimit)
    .describe("The maximum requests a minute. Further ones get 429");
const listOf = (entry: z.ZodString) => z.array(entry.max(320).trim().toLowerCase()).max(200).default([]);

const formFieldTypes = [
  "string",
  "text",
  "textarea",
  "email",
  "url",
  "number",
  "integer",
  "boolean",
  "date",
  "select",
  "file",
] as const;

const formField = z
  .strictObject({
    type: z.enum(formFieldTypes).default("string"),
    required: z.boolean().default(false),
    label: requiredText(500).optional(),
    description: requiredText(2000).optional(),
    options: z
      .array(requiredText(200).trim())
      .min(1)
      .max(300)
      .optional()
      .describe("The choices for a select field"),
    accept: z
      .array(
        z
          .string()
          .trim()
          .toLowerCase()
          .regex(/^(\.[a-z\d]{1,10}){1,2}$/, mustBe("an extension such as .csv")),
      )
      .min(1)
      .max(50)
      .optional()
      .describe("The extensions that a file field accepts"),
  })
  .refine(({ type, options }) => type !== "select" || options, "is a select, so it needs options")
  .refine(({ type, options }) => type !== "file" || !options, "is a file, so it takes accept and not options")
  .refine(({ type, accept }) => type === "file" || !accept, 'has accept, so its type must be "file"');

export type FormField = z.output<typeof formField>;

export const settingsSchemas = {
  schedule: z.strictObject({
    cron: cronField,
    tz: timezoneField.default("UTC").describe("A time zone such as Europe/Berlin. The default is UTC"),
    inputs: jsonObject.default({}),
  }),
  api: z.strictObject({
    input: z
      .enum(["json", "request"])
      .optional()
      .describe(
        "The run's input. json, the default: the posted JSON. request: {headers, query, body, rawBody, filename}, for any content type",
      ),
    reply: z
      .enum(["runId", "output"])
      .optional()
      .describe(
        "runId, the default: respond at once with 202. output: respond with the last node's {status, contentType?, body?}",
      ),
    requireApiKey: z
      .boolean()
      .optional()
      .describe("If false, X-API-KEY is not needed, and anyone who has the url can start a run"),
    maxPerMinute: perMinute(600),
  }),
  email: z.strictObject({
    approvedSenders: listOf(
      z.string().regex(/^\s*[^@\s<>]+@[^@\s<>]+\s*$/, mustBe("a bare address such as ada@example.com")),
    ),
    approvedDomains: listOf(
      z.string().regex(/^\s*@?[^@\s*]+\s*$/, mustBe("a domain such as example.com")),
    ).describe("If this and approvedSenders are both empty, any sender is accepted"),
  }),
  application: z.strictObject({
    appService: z.enum(["github", "slack", "standard-webhooks", "poll"]),
    webhookSecret: requiredText(500)
      .optional()
      .describe("The service's signing secret, which is never shown again"),
    appConfig: z
      .strictObject({
        events: z
          .array(requiredText(200))
          .max(100)
          .optional()
          .describe("For a webhook: only these events start a run"),
        connection: z.string().optional().describe("For polling: the connection's name or id"),
        tool: z.string().optional().describe("For polling: a tool that lists recent records"),
        args: jsonObject.optional(),
        itemsPath: z
          .string()
          .optional()
          .describe("The path of the list in the tool's result. Needed if the result has several lists"),
        idField: z.string().optional().describe("The field that identifies a record. The default is id"),
        intervalMinutes: wholeNumber(1, 1440)
          .optional()
          .describe("The minutes between polls. The default is 1"),
        includeExisting: z
          .boolean()
          .optional()
          .describe("Also start runs for the records that already exist"),
      })
      .default({}),
    maxPerMinute: perMinute(600),
  }),
  interface: z.strictObject({
    inputSchema: z
      .record(z.string(), formField)
      .refine((fields) => Object.keys(fields).length <= 100, "must have at most 100 fields")
      .refine(
        (fields) => Object.keys(fields).every((name) => /^\p{L}[\p{L}\p{N}_ -]{0,63}$/u.test(name)),
        "must name each field with a letter, then up to 63 letters, digits, spaces, _ or -",
      ),
    maxPerMinute: perMinute(30),
  }),
};

export type TriggerKind = keyof typeof settingsSchemas;
export type TriggerSettings<Kind extends TriggerKind> = z.output<(typeof settingsSchemas)[Kind]>;
