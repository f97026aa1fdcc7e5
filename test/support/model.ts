import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { afterAll } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";

/**
 * Starts an OpenAI-compatible server on loopback that follows a script, one entry for each request.
 * An entry is the text to reply with, a [tool, arguments] pair to call, or a function that writes the HTTP response.
 */
export async function startModel() {
  let script = [];
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ ...(await json(request)), path: request.url, headers: request.headers });
    const next = script.length > 1 ? script.shift() : script[0];
    if (typeof next === "function") return next(response);
    const call = {
      id: `call-${requests.length}`,
      type: "function",
      function: { name: next[0], arguments: JSON.stringify(next[1]) },
    };
    const choice =
      typeof next === "string"
        ? { message: { content: next }, finish_reason: "stop" }
        : { message: { tool_calls: [call] }, finish_reason: "tool_calls" };
    response
      .writeHead(200, { "content-type": "application/json" })
      .end(JSON.stringify({ choices: [choice] }));
  });
  afterAll(() => closeServer(server));
  const url = await listenOnLoopback(server, 0);
  return {
    url,
    env: { SHOAL_MODEL: "scripted", SHOAL_MODEL_URL: `${url}/v1`, SHOAL_MODEL_KEY: "model-secret" },
    requests,
    /** Sets the script, and forgets earlier requests. The last entry repeats. */
    follows(...entries) {
      script = entries;
      requests.length = 0;
    },
  };
}
