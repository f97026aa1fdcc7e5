/** The schemas of a job's settings, as a caller gives them and as an item shows them. */

import * as z from "zod";
import { asDouble, numberAsText, openApiKeywords, requiredText, wholeNumber } from "../../util/fields.ts";
import { limits } from "../../util/limits.ts";
import { DAY, ISO_TIME, isoTime, parseIsoTime, SECOND } from "../../util/time.ts";
import { mustBe } from "../../util/validate.ts";
import { DEFAULT_MAX_ATTEMPTS, MAX_PRIORITY } from "./job-state.ts";

export const dueTimeField = z
  .string()
  .refine((text) => parseIsoTime(text) !== undefined, mustBe('an ISO time such as "2030-01-31T09:00:00Z"'))
  .register(openApiKeywords, { pattern: ISO_TIME.source })
  .transform((text) => isoTime(parseIsoTime(text) ?? 0));

const delayField = wholeNumber(0, (30 * DAY) / SECOND).optional();
const factorRange = mustBe("1 to 100");

const backoffField = z
  .strictObject({
    delaySeconds: delayField.describe("The wait after the first failed attempt. The default is 10"),
    factor: z
      .preprocess(asDouble, z.number().min(1, factorRange).max(100, factorRange))
      .optional()
      .describe("Each wait is this many times the one before. The default is 3"),
    maxDelaySeconds: delayField.describe("The default is 3600, or `delaySeconds` if that is more"),
  })
  .refine(({ delaySeconds = 0, maxDelaySeconds = delaySeconds }) => delaySeconds <= maxDelaySeconds, {
    error: "must not be less than delaySeconds",
    path: ["maxDelaySeconds"],
  });

export const retentionField = wholeNumber(1, (3650 * DAY) / SECOND);

export const jobSettingsFields = {
  runAt: dueTimeField.optional(),
  priority: wholeNumber(0, MAX_PRIORITY).optional().describe("0 (the default) to 9, highest first"),
  maxAttempts: wholeNumber(1, 1000).optional().describe(`The default is ${DEFAULT_MAX_ATTEMPTS}`),
  backoff: backoffField.optional(),
  retentionSeconds: retentionField.optional().describe("The job is deleted this long after it ends"),
  uniqueKey: z
    .preprocess(numberAsText, requiredText(limits.keyBytes))
    .optional()
    .describe("One open job at a time may have it"),
};

export const publicJobSchema = z
  .object({
    priority: z.int(),
    maxAttempts: z.int(),
    runAt: z.iso.datetime(),
    backoff: z.object({ delaySeconds: z.int(), factor: z.number(), maxDelaySeconds: z.int() }).partial(),
    uniqueKey: z.string(),
    retentionSeconds: z.int(),
    attempts: z.int(),
  })
  .partial();
