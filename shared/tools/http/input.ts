import * as z from "zod";
import { headersField } from "../../net/headers-field.ts";
import { secretNameField } from "../../secrets/secret-row.ts";
import {
  alsoAccepting,
  fileNameField,
  jsonValue,
  numberAsText,
  oneOrMany,
  wholeNumber,
} from "../../util/fields.ts";
import { fileField } from "../file-field.ts";

const methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"] as const;

const parameterValue = z.preprocess(
  (value) => (typeof value === "boolean" ? String(value) : numberAsText(value)),
  z.string().nullable(),
);
const parameters = z.record(z.string(), oneOrMany(parameterValue));

const placeName = z.string().min(1, "must not be empty").max(100);

/**
 * A secret is named here, and never by a marker inside a URL or a body. Those often contain text from outside,
 * which must not be able to ask for a secret.
 */
const authSettings = z.strictObject({
  secret: secretNameField.describe("The name of a stored secret. Alone, it is sent as a Bearer token"),
  header: placeName.optional().describe("Send it in this header"),
  prefix: z.string().max(100).optional().describe('Text to put before it in the header, such as "Token "'),
  query: placeName.optional().describe("Send it as this query parameter"),
  field: placeName.optional().describe("Send it as this field of form, or of a JSON body"),
  inPath: placeName.optional().describe("Send it in place of this word in the URL's path"),
  username: z.string().optional().describe("Send it as this user's password, with Basic authentication"),
  password: z.string().optional().describe("Send it as the user name, with this Basic password"),
});

const authField = z
  .preprocess((value) => (typeof value === "string" ? { secret: value } : value), authSettings)
  .meta(alsoAccepting(() => ({ type: "string" })));

export const httpInput = z.strictObject({
  url: z.string().max(8000),
  method: z
    .preprocess((name) => (typeof name === "string" ? name.toUpperCase() : name), z.enum(methods))
    .default("GET"),
  query: parameters
    .default({})
    .describe(
      "Query parameters to encode and add to the URL. An array repeats the name, and null leaves it out",
    ),
  headers: headersField.default({}),
  auth: oneOrMany(authField, 5).optional().describe("The stored secrets to send"),
  body: jsonValue.optional().describe("Text is sent unchanged, and any other value is sent as JSON"),
  form: parameters.optional().describe("Fields to send URL-encoded or, with files, as multipart/form-data"),
  files: z
    .record(z.string(), oneOrMany(fileField, 20))
    .optional()
    .describe("Files to send as multipart/form-data, by the field's name"),
  bodyFile: fileField.optional().describe("A file to send as the whole body"),
  saveAs: fileNameField.optional().describe("Save a successful response's body as this file of the run"),
  retries: wholeNumber(0, 10)
    .default(0)
    .describe("How many times to try again after a 429 or a 5xx. It obeys Retry-After"),
  failOnError: z.boolean().default(false).describe("Fail unless the status is 2xx"),
  timeoutSeconds: wholeNumber(1, 25).default(20).describe("For each attempt"),
});

export type HttpInput = z.output<typeof httpInput>;
export type Auth = z.output<typeof authField>;
