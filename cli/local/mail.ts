/**
 * Emulates SES. It receives a raw email over HTTP, stores it in the bucket, and calls the mail function with
 * the event that SES would send.
 */

import { randomBytes } from "node:crypto";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import type { APIGatewayProxyEventV2, SESEvent, SESReceiptStatus } from "aws-lambda";
import PostalMime, { addressParser } from "postal-mime";
import { isSameSecret } from "../../shared/auth/same-secret.ts";
import { decodeToString } from "../../shared/files/decode.ts";
import { apiKeyOf } from "../../shared/http/request.ts";
import type { Services } from "../../shared/storage/services.ts";
import { MAIL_FOLDER } from "../../shared/topology.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { mailDomain } from "./environment.ts";
import type { GatewayRoute } from "./gateway/routes.ts";
import type { Invoke } from "./lambda.ts";

export function createMailRoute({ s3, config }: Services, invokeMail: Invoke): GatewayRoute {
  async function receive({
    headers,
    body = "",
    isBase64Encoded,
    queryStringParameters: query = {},
  }: APIGatewayProxyEventV2) {
    if (!isSameSecret(apiKeyOf(new Headers(headers as Record<string, string>)), config.adminKey ?? "")) {
      throw new ShoalError("unauthorized", "Sending mail to the local host requires the first admin key");
    }
    const Body = await normalizeSavedMessage(Buffer.from(body, isBase64Encoded ? "base64" : "utf8"));
    const email = await PostalMime.parse(Body).catch((error) => {
      throw invalid(`The message cannot be read: ${error.message}`);
    });
    const addressesIn = (...keys: string[]) =>
      email.headers
        .filter(({ key }) => keys.includes(key))
        .flatMap(({ value }) => addressParser(value, { flatten: true }).map(({ address = "" }) => address));
    if (addressesIn("from").length === 0)
      throw invalid("That is not an email: it has no From header. Save the message as .eml");
    const recipients = (query.to?.split(",") ?? addressesIn("to", "cc", "bcc")).filter((address) =>
      address.toLowerCase().endsWith(`@${mailDomain}`),
    );
    if (recipients.length === 0)
      throw invalid(`The message has no recipient at ${mailDomain}. Give a trigger's address with --to`);

    const messageId = randomBytes(20).toString("hex");
    await s3.send(new PutObjectCommand({ Bucket: config.bucketName(), Key: MAIL_FOLDER + messageId, Body }));
    const verdict = (check: string): SESReceiptStatus => ({
      status: query.fail === check ? "FAIL" : "PASS",
    });
    const timestamp = new Date().toISOString();
    const source = addressesIn("from")[0] ?? "";
    const mail = {
      timestamp,
      source,
      messageId,
      destination: recipients,
      headersTruncated: false,
      headers: email.headers.map(({ key: name, value }) => ({ name, value })),
      commonHeaders: {
        returnPath: source,
        from: addressesIn("from"),
        date: email.date ?? timestamp,
        messageId: email.messageId ?? messageId,
      },
    };
    const receipt = {
      timestamp,
      processingTimeMillis: 0,
      recipients,
      spamVerdict: verdict("spam"),
      virusVerdict: verdict("virus"),
      spfVerdict: verdict("spf"),
      dkimVerdict: verdict("dkim"),
      dmarcVerdict: verdict("dmarc"),
      action: { type: "Lambda", invocationType: "Event", functionArn: "mail" } as const,
    };
    const event: SESEvent = {
      Records: [{ eventSource: "aws:ses", eventVersion: "1.0", ses: { mail, receipt } }],
    };
    return {
      statusCode: 200,
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ outcomes: await invokeMail(event) }),
    };
  }
  return { key: "POST /local/mail", invoke: receive as unknown as Invoke };
}

/**
 * Converts a saved .eml file back to the message as it was sent. It undoes what an editor or mail program may
 * have added: UTF-16 encoding, a byte-order mark, leading empty lines, the "From " line of an mbox file, and
 * lines that end in CR alone.
 */
async function normalizeSavedMessage(saved: Buffer): Promise<Buffer> {
  const isUtf16 = saved.subarray(0, 8).includes(0);
  const bytes = isUtf16
    ? Buffer.from(
        await decodeToString(saved, {
          name: "The message",
          formatOptionName: () => "the encoding",
          note() {},
        }),
      )
    : saved;
  const text = bytes.toString("latin1").replace(/^(\xef\xbb\xbf)?\s*(From [^\r\n]*\s+)?/, "");
  return Buffer.from(text.includes("\n") ? text : text.replaceAll("\r", "\r\n"), "latin1");
}
