import { oneNode, type Skill } from "./skill.ts";

export const httpEndpoints: Skill = {
  name: "http-endpoints",
  summary:
    "Receive a request of any content type, check its HMAC signature, and reply with your own status and body",
  keywords: "webhook respond response raw headers xml stripe shopify verify signed public",
  notes: `Create a workflow_trigger_api with any of these settings:
- input: "request". The run's input is then {headers, query, body, rawBody, filename}. Header names are in lower case. body is parsed JSON, a form's fields, or else text. rawBody is the exact text, or null unless the body is UTF-8 text. filename names a file of the run that always has the exact bytes.
- reply: "output". The last node that runs returns the response: {status, contentType?, body?, encoding?}. body is text, JSON, or bytes with the encoding "base64". It cannot set headers. End each branch with such a node. A run that fails gives 500, and one that takes over 25 s gives 503.
- requireApiKey: false, for a sender that cannot set X-API-KEY. Check its signature in the workflow. A redelivery starts another run, so store with upsert.

await pf.secrets.verifyHmac(secretName, data, signature, {algorithm?, inputEncoding?, keyEncoding?}) returns true or false. The default algorithm is sha256, and the signature may be hex or base64, with or without "sha256=". An admin stores the secret with secrets_set and hosts: []. Never put it in the code.`,
  examples: [
    {
      title: "Check a signature that covers a timestamp and the body",
      inputs: { headers: { "x-timestamp": "1", "x-signature": "00" }, rawBody: "{}", body: {} },
      body: `${oneNode("node_reply", "{ request: '@input' }", "api")}
async function node_reply({ request: { headers, rawBody, body } }) {
  const timestamp = headers['x-timestamp'];
  const isSigned = await pf.secrets.verifyHmac('partner', timestamp + '.' + rawBody, headers['x-signature']);
  const isFresh = Math.abs(Date.now() / 1000 - Number(timestamp)) < 300;
  if (!isSigned || !isFresh) return { status: 401, body: 'The signature is wrong or too old' };
  return { status: 200, contentType: 'application/xml', body: pf.xml.stringify({ received: body.id }) };
}
global.node_reply = node_reply;`,
    },
  ],
};
