import * as z from "zod";
import { defineOperation } from "../operation/operation.ts";
import { fileField, loadFiles } from "../tools/file-field.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { oneOrMany, requiredText, storedText } from "../util/fields.ts";
import { mailboxField } from "./addresses.ts";
import { composeMessage } from "./compose.ts";
import { sendThroughSes } from "./ses.ts";

/** SES's limit for one message. */
const MAX_RECIPIENTS = 50;

const mailboxes = oneOrMany(mailboxField, MAX_RECIPIENTS);

export const sendEmail = defineOperation({
  name: "sendEmail",
  summary: "Send an email, with optional attachments, from the deployment's address",
  role: "write",
  spansCollections: true,
  input: z.strictObject({
    to: mailboxes
      .optional()
      .describe('"ada@example.com", "Ada <ada@example.com>", {name, address}, or an array'),
    cc: mailboxes.optional(),
    bcc: mailboxes.optional(),
    replyTo: mailboxes.optional(),
    fromName: storedText(200).optional().describe("The sender's name"),
    subject: requiredText(1000),
    text: z.string().optional(),
    html: z.string().optional().describe("Escape every value that you put in it"),
    attachments: oneOrMany(fileField, 20).optional(),
  }),
  output: z.object({ messageId: z.string() }),
  async run(context, { fromName, attachments = [], ...message }, caller) {
    const { mailFrom } = context.config;
    if (!mailFrom) {
      throw new ShoalError(
        "conflict",
        "This deployment cannot send email. Deploy it with -c mailFrom=ADDRESS, an address that SES has verified",
      );
    }
    const [to = [], cc = [], bcc = []] = [message.to, message.cc, message.bcc].map((list) =>
      list?.map(({ address }) => address),
    );
    const count = to.length + cc.length + bcc.length;
    if (count === 0 || count > MAX_RECIPIENTS)
      throw invalid(`to, cc and bcc must have 1 to ${MAX_RECIPIENTS} recipients in all, got ${count}`, "to");
    if (message.text === undefined && message.html === undefined)
      throw invalid("text or html is required", "text");

    const Data = await composeMessage({
      ...message,
      from: { name: fromName, address: mailFrom },
      date: new Date(context.clock()),
      attachments: await loadFiles(caller, attachments, "attachments"),
    });
    const Destination = { ToAddresses: to, CcAddresses: cc, BccAddresses: bcc };
    return { messageId: await sendThroughSes(context, { Destination, Content: { Raw: { Data } } }) };
  },
});
