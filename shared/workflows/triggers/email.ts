/** Mail that SES has received, checked, and put in the bucket. */

import type { SESMessage } from "aws-lambda";
import type { Address, Attachment, Email } from "postal-mime";
import type { Context } from "../../operation/context.ts";
import { readObject } from "../../storage/blobs.ts";
import { MAIL_FOLDER } from "../../topology.ts";
import { fire, readTrigger, settingsOf, type TriggerRow } from "./trigger-row.ts";

const BODY_CHARACTERS = 500_000;
const MOST_ATTACHMENTS = 100;

export type MailOutcome = { recipient: string } & ({ runId: string } | { refused: string });

export const addressOf = ({ sk }: TriggerRow, domain: string) => `${sk.toLowerCase()}@${domain}`;

export async function receiveMail(context: Context, ses: SESMessage): Promise<MailOutcome[]> {
  const { mail, receipt } = ses;
  const { default: PostalMime } = await import("postal-mime");
  const bytes = await readObject(context, {
    Bucket: context.config.bucketName(),
    Key: MAIL_FOLDER + mail.messageId,
  });
  const email = await PostalMime.parse(bytes, { rfc822Attachments: true }).catch((error: Error) => error);

  const outcomes: MailOutcome[] = [];
  for (const recipient of receipt.recipients) {
    const trigger = await readTrigger(context, recipient.replace(/[+@].*/s, "").toUpperCase());
    let refused = "No enabled trigger has this address";
    if (email instanceof Error) refused = `The message cannot be read: ${email.message}`;
    else if (trigger?.kind === "email" && trigger.enabled) {
      refused = faultOfSender(ses, email, trigger) ?? "";
      // A sender that tries again gets a new id from SES, and keeps its own.
      const onceKey = email.messageId ? `${email.from?.address} ${email.messageId}` : mail.messageId;
      if (!refused)
        outcomes.push({
          recipient,
          runId: (await fire(context, trigger, { ...contentsOf(email), onceKey })).sk,
        });
    }
    if (!refused) continue;
    context.log.info("A message started no run", {
      messageId: mail.messageId,
      triggerId: trigger?.sk,
      refused,
    });
    outcomes.push({ recipient, refused });
  }
  return outcomes;
}

const domainOf = (address: string) => address.slice(address.lastIndexOf("@") + 1).toLowerCase();

function faultOfSender({ mail, receipt }: SESMessage, email: Email, trigger: TriggerRow): string | undefined {
  const failed = (["spam", "virus", "spf", "dkim", "dmarc"] as const).find(
    (check) => receipt[`${check}Verdict`]?.status === "FAIL",
  );
  if (failed) return `It failed SES's ${failed} check`;
  const from = email.from?.address?.toLowerCase();
  // With two senders, SES may have checked one and the list the other.
  const fromHeaders = email.headers.filter(({ key }) => key === "from");
  const addressCount = fromHeaders[0]?.value.replace(/"(\\.|[^"\\])*"/g, "").match(/<[^>]*@/g)?.length ?? 1;
  if (!from || fromHeaders.length !== 1 || addressCount > 1 || mail.commonHeaders.from?.length !== 1)
    return "It does not name exactly one sender";

  const { approvedSenders, approvedDomains } = settingsOf<"email">(trigger);
  if (approvedSenders.length + approvedDomains.length === 0) return undefined;
  if (
    !approvedSenders.includes(from) &&
    !approvedDomains.some((domain) => domain.replace(/^@/, "") === domainOf(from))
  )
    return "Its sender is not approved";
  // Anyone can write any From. SES passes DKIM only for From's own domain, but SPF speaks of the envelope's.
  const isSpfAligned =
    receipt.spfVerdict.status === "PASS" && `.${domainOf(mail.source)}`.endsWith(`.${domainOf(from)}`);
  const isProven =
    receipt.dmarcVerdict?.status === "PASS" || receipt.dkimVerdict.status === "PASS" || isSpfAligned;
  return isProven ? undefined : "Neither DMARC, DKIM nor SPF shows that it is from its sender";
}

function contentsOf(email: Email) {
  const addresses = (list: Address[] = []) =>
    list.flatMap((entry) => entry.group ?? [entry]).map(({ address }) => address);
  const files = namedFiles(email.attachments.slice(0, MOST_ATTACHMENTS));
  const [text = "", html = ""] = [email.text, email.html];
  const input = {
    from: email.from?.address ?? "",
    fromName: email.from?.name ?? "",
    to: addresses(email.to),
    cc: addresses(email.cc),
    subject: email.subject ?? "",
    date: email.date ?? null,
    messageId: email.messageId ?? null,
    text: text.slice(0, BODY_CHARACTERS),
    html: html.slice(0, BODY_CHARACTERS),
    attachments: files.map(({ name, contentType, content }) => ({
      filename: name,
      contentType,
      bytes: content.length,
    })),
    truncated:
      Math.max(text.length, html.length) > BODY_CHARACTERS || email.attachments.length > MOST_ATTACHMENTS,
  };
  return { input, files };
}

/** The sender chooses the names, which must not clash with each other or with the run's own files. */
function namedFiles(attachments: Attachment[]) {
  const taken = new Set(["stdout.txt"]);
  return attachments.map(({ filename, mimeType: contentType, content }, index) => {
    const plain = [...(filename ?? "").replace(/^.*[/\\]/s, "").replace(/\p{Cc}/gu, "")]
      .slice(-60)
      .join("")
      .toWellFormed();
    let name = plain.replace(/_output\.json$/, "-output.json") || `attachment-${index + 1}`;
    while (taken.has(name)) name = `${index + 1}-${name}`;
    taken.add(name);
    return { name, contentType, content: new Uint8Array(content as ArrayBuffer) };
  });
}
