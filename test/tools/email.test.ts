import { createServer } from "node:http";
import fc from "fast-check";
import PostalMime from "postal-mime";
import { describe, expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { composeMessage } from "../../shared/email/compose.ts";
import { sendEmail } from "../../shared/email/operation.ts";
import { createServices } from "../../shared/storage/services.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { readSentEmail } from "../support/outbox.ts";

const shoal = useShoal();
const message = { to: "ada@example.com", subject: "Hello", text: "Hi" };

test("an email is saved in the data folder, and its Bcc recipients are only on the envelope", async () => {
  const { call } = await connect(shoal.stack);
  const { messageId } = await call("email_send", {
    to: ['"Lovelace, Ada" <ada@example.com>', { name: "Zoë", address: " zoe@bücher.example " }],
    cc: "cc@example.com",
    bcc: "hidden@example.com",
    replyTo: "help@example.com",
    fromName: "Reports",
    subject: "Grüße",
    text: "Plain\ntext",
    html: "<p>Rich</p>",
  });
  const email = await readSentEmail(shoal.stack, messageId);
  expect(email).toMatchObject({
    from: { name: "Reports", address: "shoal@shoal.localhost" },
    to: [
      { name: "Lovelace, Ada", address: "ada@example.com" },
      { name: "Zoë", address: "zoe@xn--bcher-kva.example" },
    ],
    replyTo: [{ address: "help@example.com" }],
    subject: "Grüße",
    text: expect.stringMatching(/^Plain\r?\ntext/),
    html: expect.stringContaining("<p>Rich</p>"),
    recipients: ["ada@example.com", "zoe@xn--bcher-kva.example", "cc@example.com", "hidden@example.com"],
  });
  expect(email.raw.match(/hidden@/g)).toHaveLength(1);
  expect(email.raw).not.toMatch(/[^\r]\n/);
});

test("a run's files and given content are attached byte for byte", async () => {
  const mcp = await connect(shoal.stack);
  const attachments = [
    "a.csv",
    { file: "a.csv", name: "Übersicht.csv" },
    { name: "b.bin", content: "/wAK", encoding: "base64" },
    { name: "empty.txt", content: "" },
  ];
  const workflow = await mcp.workflow(
    chain({
      write: { run: "() => pf.files.writeFile('a.csv', 'é\\n.\\r\\n')" },
      send: { type: "mcp-tool", toolName: "email_send", parameters: { ...message, attachments } },
    }),
  );
  const email = await readSentEmail(shoal.stack, (await workflow.run()).nodes.send.output.messageId);
  expect(email.attachments.map((file) => [file.filename, file.mimeType, Buffer.from(file.content)])).toEqual([
    ["a.csv", "text/csv", Buffer.from("é\n.\r\n")],
    ["Übersicht.csv", "text/csv", Buffer.from("é\n.\r\n")],
    ["b.bin", "application/octet-stream", Buffer.of(255, 0, 10)],
    ["empty.txt", "text/plain", Buffer.alloc(0)],
  ]);
});

test("an empty text and a null cc still give a message with its attachment apart", async () => {
  const { call } = await connect(shoal.stack);
  const attachments = { name: "a.txt", content: "a" };
  const { messageId } = await call("email_send", { ...message, text: "", cc: null, attachments });
  expect((await readSentEmail(shoal.stack, messageId)).raw).toContain("multipart/mixed");
});

test("any text in a subject, a name or a file's name stays text", async () => {
  const pieces = [
    ..."a é😀\"\\,;:<>()'%",
    "\r\nBcc: x@example.com\r\n",
    "=?utf-8?Q?a=40b?=",
    "long".repeat(20),
  ];
  const texts = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 }).map((text) => `a${text}z`);
  await fc.assert(
    fc.asyncProperty(texts, async (text) => {
      const mailbox = { name: text, address: "ada@example.com" };
      const raw = await composeMessage({
        from: mailbox,
        to: [mailbox],
        subject: text,
        date: new Date(0),
        text: "Hi",
        attachments: [{ name: text, contentType: "text/plain", bytes: Buffer.of(1) }],
      });
      const { from, to, bcc, subject, attachments } = await PostalMime.parse(raw);
      const shown = text.replace(/[\r\n]+/g, " ");
      const seen = { ...mailbox, name: shown };
      expect([from, to, bcc, subject, attachments[0].filename]).toEqual([
        seen,
        [seen],
        undefined,
        shown,
        shown,
      ]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each([
  ["a subject of one word", { subject: "x".repeat(1000) }],
  ["a subject of spaces", { subject: `a${" ".repeat(998)}z` }],
  ["a text whose lines end with CR", { text: "A line of a report\r".repeat(100) }],
  ["HTML whose lines end with CR", { html: "<p>A line</p>\r".repeat(100) }],
])("%s stays within SES's line length, and reads the same", async (_title, change) => {
  const { call } = await connect(shoal.stack);
  const { messageId } = await call("email_send", { ...message, ...change });
  const email = await readSentEmail(shoal.stack, messageId);
  expect(email.raw.split("\r\n").filter((line) => line.length > 998)).toEqual([]);
  const lines = (text) => text.trim().split(/\r\n|\r|\n/);
  for (const [field, text] of Object.entries(change)) expect(lines(email[field])).toEqual(lines(text));
});

test.each(["multipart/related", "message/rfc822"])(
  "a file of type %s keeps its bytes",
  async (contentType) => {
    const { call } = await connect(shoal.stack);
    const content = "Subject: Saved\r\n\r\nThe content";
    const { messageId } = await call("email_send", {
      ...message,
      attachments: { name: "saved", content, contentType },
    });
    const { attachments } = await readSentEmail(shoal.stack, messageId);
    expect(attachments.map((file) => [file.mimeType, Buffer.from(file.content).toString()])).toEqual([
      ["application/octet-stream", content],
    ]);
  },
);

test.each([
  [{ to: "a@example.com, b@example.com" }, "must be one email address"],
  [{ to: "a@example.com, Bob <b@example.com>" }, "must be one email address"],
  [{ to: "a@example.com\r\nBcc: b@example.com" }, "must be one email address"],
  [{ to: "=?utf-8?q?b=40example.org?=@example.com" }, "must be one email address"],
  [{ to: "zoë@example.com" }, "must be one email address"],
  [{ to: [] }, "1 to 50 recipients in all, got 0"],
  [{ cc: Array(50).fill("a@example.com") }, "1 to 50 recipients in all, got 51"],
  [{ text: undefined }, "text or html is required"],
  [{ attachments: { name: "a", content: "", contentType: "a/b\r\nX: y" } }, "must be a media type"],
  [{ attachments: "a.csv" }, "works only in a workflow's node"],
])("%j is rejected", async (change, expected) => {
  const { errorFrom } = await connect(shoal.stack);
  expect((await errorFrom("email_send", { ...message, ...change })).message).toContain(expected);
});

describe("with SES", () => {
  /** Sends through the real SDK to a server that gives these responses in turn. Returns the outcome and the calls. */
  async function sendWith(responses, env = {}) {
    let calls = 0;
    const server = createServer((_request, response) => {
      const [status, code] = responses[calls++];
      if (!status) return response.destroy();
      response.writeHead(status).end(JSON.stringify({ code, message: "The reason", MessageId: "sent" }));
    });
    onTestFinished(() => closeServer(server));
    const AWS_ENDPOINT_URL_SESV2 = await listenOnLoopback(server);
    const context = { ...createServices({ ...shoal.stack.env, AWS_ENDPOINT_URL_SESV2, ...env }), sleep() {} };
    const outcome = await sendEmail
      .run(context, sendEmail.input.parse(message), {})
      .catch(({ message }) => message);
    return [outcome, calls];
  }
  const throttle = [429, "TooManyRequestsException"];

  test.each([
    ["a throttled call is repeated", [throttle, [200]], { messageId: "sent" }, 2],
    [
      "throttling that lasts is reported",
      Array(5).fill(throttle),
      "SES did not send the email: The reason",
      5,
    ],
    ["a rejection gives its reason", [[400, "MessageRejected"]], "SES rejected the email: The reason", 1],
    ["a lost response sends no second email", [[]], expect.stringContaining("may still be sent"), 1],
  ])("%s", async (_title, responses, outcome, calls) => {
    expect(await sendWith(responses)).toEqual([outcome, calls]);
  });

  test("an email does not use an earlier connection, which Lambda may have dropped", async () => {
    const used = new WeakSet();
    const server = createServer(({ socket }, response) => {
      if (used.has(socket)) return response.destroy();
      used.add(socket);
      response.end('{"MessageId":"sent"}');
    });
    onTestFinished(() => closeServer(server));
    const AWS_ENDPOINT_URL_SESV2 = await listenOnLoopback(server);
    const context = createServices({ ...shoal.stack.env, AWS_ENDPOINT_URL_SESV2 });
    const send = () => sendEmail.run(context, sendEmail.input.parse(message), {});
    expect([await send(), await send(), await send()]).toEqual(Array(3).fill({ messageId: "sent" }));
  });

  test("a deployment with no sender says how to set one", async () => {
    expect(await sendWith([], { SHOAL_MAIL_FROM: "" })).toEqual([expect.stringContaining("-c mailFrom="), 0]);
  });
});
