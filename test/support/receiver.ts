import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";

/** Starts a webhook receiver on loopback, which stops when the test ends. */
export async function startReceiver(respond = (response) => response.end()) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const call = {
      path: request.url,
      method: request.method,
      headers: request.headers,
      text: body,
      body: request.headers["content-type"]?.includes("json") ? JSON.parse(body) : undefined,
    };
    calls.push(call);
    respond(response, call);
  });
  const origin = await listenOnLoopback(server);
  onTestFinished(() => closeServer(server));
  const { port } = server.address();
  return {
    port,
    url: `${origin}/hook`,
    calls,
    /** Returns the bodies sorted by item version, because webhooks can arrive in any order. */
    events() {
      const order = ({ newDataset, oldDataset }) => newDataset?.version ?? oldDataset.version + 1;
      return calls.map(({ body }) => body).sort((a, b) => order(a) - order(b));
    },
  };
}
