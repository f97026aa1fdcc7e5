/** Emulates SES's `SendEmail`. It delivers nothing, and saves each message as an .eml file. */

import { randomBytes } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";

interface SendEmailRequest {
  Destination: Record<string, string[]>;
  Content: { Raw: { Data: string } };
}

export function createOutbox(dataDir: string): Server {
  const folder = join(dataDir, "outbox");

  async function save({ Destination, Content }: SendEmailRequest): Promise<string> {
    // The id starts with the time, so that the files are listed in the order in which they were sent.
    const messageId = `${new Date().toISOString().replace(/[-:.]/g, "")}-${randomBytes(4).toString("hex")}`;
    // Bcc recipients are not in the message, so this header is the only place where they can be seen.
    const envelope = `X-Envelope-To: ${Object.values(Destination).flat().join(",\r\n ")}\r\n`;
    const file = join(folder, messageId);
    await mkdir(folder, { recursive: true });
    await writeFile(`${file}.new`, [envelope, Buffer.from(Content.Raw.Data, "base64")]);
    await rename(`${file}.new`, `${file}.eml`);
    return messageId;
  }

  return createServer(async (request, response) => {
    const reply = (status: number, body: object) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    // A web page can send a request to this port, but not one with this header.
    if (request.url !== "/v2/email/outbound-emails" || !request.headers.authorization)
      return reply(404, { code: "NotFoundException", message: "Only SendEmail is emulated" });
    try {
      return reply(200, { MessageId: await save((await json(request)) as SendEmailRequest) });
    } catch (error) {
      return reply(400, { code: "BadRequestException", message: (error as Error).message });
    }
  });
}
