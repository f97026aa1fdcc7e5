import MailComposer from "nodemailer/lib/mail-composer";
import { encodeWord } from "nodemailer/lib/mime-funcs";
import type { OutgoingFile } from "../tools/file-field.ts";
import type { Mailbox } from "./addresses.ts";

/** MIME does not allow base64 for these types, and mail programs lose the content of such an attachment. */
const COMPOSITE_TYPE = /^(multipart|message)\//i;
/** SES accepts lines of up to 1,000 characters, and the composer can break a header's line only between words. */
const VERY_LONG_WORD = /\S{900}/;

/** It has no `bcc`, because those recipients must not appear in the message. */
export interface Message {
  from: Mailbox;
  to?: Mailbox[];
  cc?: Mailbox[];
  replyTo?: Mailbox[];
  subject: string;
  date: Date;
  text?: string;
  html?: string;
  attachments: OutgoingFile[];
}

/** Returns the message in MIME format. */
export function composeMessage(message: Message): Promise<Buffer> {
  const { from, to = [], cc = [], replyTo = [], subject, date, text, html, attachments } = message;
  const composer = new MailComposer({
    from: withPlainName(from),
    to: to.map(withPlainName),
    cc: cc.map(withPlainName),
    replyTo: replyTo.map(withPlainName),
    subject: headerText(subject),
    date,
    // With no body at all, a single attachment would become the whole message.
    text: text || html ? bodyText(text) : "\n",
    html: bodyText(html),
    // Base64 keeps a text file's bytes, whose line ends would otherwise be changed on the way.
    attachments: attachments.map(({ name, contentType, bytes }) => ({
      filename: headerText(name),
      contentType: COMPOSITE_TYPE.test(contentType) ? "application/octet-stream" : contentType,
      content: bytes,
      contentDisposition: "attachment",
      contentTransferEncoding: "base64",
    })),
    newline: "windows",
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  return composer.compile().build();
}

/**
 * Returns text that a mail program shows as it is, on one line. The composer encodes everything else that needs
 * it, but not text that already looks encoded, such as `=?utf-8?Q?a?=`.
 */
function headerText(text: string): string {
  const line = text.replace(/\p{Cc}+/gu, " ").trim();
  return line.includes("=?") || VERY_LONG_WORD.test(line) ? encodeWord(line, "B", 52) : line;
}

/** The composer counts a lone CR as a line break but leaves it unchanged, so SES would see one long line. */
const bodyText = (text: string | undefined) => text?.replace(/\r(?!\n)/g, "\n");

const withPlainName = ({ name = "", address }: Mailbox) => ({ name: headerText(name), address });
