import { randomUUID } from "node:crypto";
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from "node:http";
import type { Duplex } from "node:stream";
import type { APIGatewayProxyStructuredResultV2 } from "aws-lambda";
import { invalid, ShoalError, statusOfCode } from "../../../shared/util/errors.ts";
import { limits } from "../../../shared/util/limits.ts";
import { FunctionTimeout } from "../lambda.ts";
import { errorCode } from "../startup-error.ts";
import { jsonReply, parseTarget, type Reply, toEvent, toReply } from "./payload.ts";
import { createRouter, type Route } from "./routes.ts";

const timeoutSeconds = 30;
/** Closing on a client that is still sending resets the connection, and it would lose our answer. */
const lingerMs = 2000;

const megabytes = (bytes: number) => `${bytes / 1024 ** 2} MB`;
const lambdaLimit = `Lambda's limit of ${megabytes(limits.lambdaPayloadBytes)} once encoded`;
const tooLarge = (message: string) => new ShoalError("too_large", message);
const headTooLarge = () =>
  tooLarge(`The URL and headers are over the limit of ${limits.urlAndHeaderBytes / 1024} KB`);
const bodyTooLarge = () =>
  tooLarge(`The request is over ${lambdaLimit}; a body may take ${megabytes(limits.requestBytes)}`);
const tooSlow = () => new ShoalError("unavailable", `The request ran past the limit of ${timeoutSeconds} s`);

const fitsLambda = (payload: unknown) =>
  Buffer.byteLength(JSON.stringify(payload ?? null)) <= limits.lambdaPayloadBytes;

/** An HTTP API of API Gateway, with its limits and Lambda's. */
export function createGateway(routes: readonly Route[]): Server {
  const findRoute = createRouter(routes);

  async function forward(
    request: IncomingMessage,
    response: ServerResponse,
    requestId: string,
  ): Promise<Reply> {
    if (headBytes(request) > limits.urlAndHeaderBytes) throw headTooLarge();
    if (Number(request.headers["content-length"]) > limits.lambdaPayloadBytes) throw bodyTooLarge();
    const target = parseTarget(request.url ?? "/");
    const route = findRoute(request.method ?? "GET", target.path);
    if (!route) throw new ShoalError("not_found", `There is no route for ${request.method} ${target.path}`);

    if (request.headers.expect) response.writeContinue();
    const event = toEvent(request, target, route, await readBody(request), requestId);
    if (!fitsLambda(event)) throw bodyTooLarge();
    const result = await route.invoke<APIGatewayProxyStructuredResultV2 | undefined>(event);
    if (!fitsLambda(result)) throw tooLarge(`The response is over ${lambdaLimit}`);
    return toReply(result);
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const requestId = randomUUID();
    response.setHeader("apigw-requestid", requestId);
    try {
      send(request, response, await forward(request, response, requestId));
    } catch (error) {
      if (!request.socket.destroyed) send(request, response, errorReply(error, requestId));
    }
  }

  const options = {
    requestTimeout: timeoutSeconds * 1000,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: 65_000,
  };
  return createServer(options, answer).on("checkContinue", answer).on("clientError", refuseUnparsed);
}

function headBytes({ method, url, rawHeaders }: IncomingMessage): number {
  // Node reads the head as Latin-1, a character for each byte. Each name and value ends in two more.
  return rawHeaders.reduce((sum, text) => sum + text.length + 2, `${method} ${url} HTTP/1.1\r\n`.length);
}

function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= limits.lambdaPayloadBytes) chunks.push(chunk);
      else if (chunks.splice(0).length > 0) reject(bodyTooLarge());
    });
    request.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}

function errorReply(error: unknown, requestId?: string): Reply {
  const refusal = error instanceof FunctionTimeout ? new ShoalError("unavailable", error.message) : error;
  if (refusal instanceof ShoalError)
    return jsonReply(statusOfCode[refusal.code], { status: "error", error: refusal });
  console.error(`shoal: request ${requestId} failed:`, error);
  const message = `Shoal failed on request ${requestId}`;
  return jsonReply(500, { status: "error", error: { code: "internal_error", message, requestId } });
}

function send(request: IncomingMessage, response: ServerResponse, { status, headers, body }: Reply): void {
  const length = status === 204 || status === 304 ? {} : { "content-length": body.length };
  if (request.complete) {
    response.writeHead(status, { ...headers, ...length }).end(body);
    return;
  }
  response.writeHead(status, { ...headers, ...length, connection: "close" }).write(body);
  const timer = setTimeout(() => response.end(), lingerMs).unref();
  request.resume().once("end", () => {
    clearTimeout(timer);
    response.end();
  });
}

/** Answers what Node's parser gave up on. It calls this again for whatever else the client sends. */
function refuseUnparsed(error: Error, socket: Duplex): void {
  if (socket.writableEnded) return;
  if (!socket.writable) return void socket.destroy();
  const code = errorCode(error);
  const { status, body } = errorReply(
    code === "HPE_HEADER_OVERFLOW"
      ? headTooLarge()
      : code === "ERR_HTTP_REQUEST_TIMEOUT"
        ? tooSlow()
        : invalid(`The request is not valid HTTP (${error.message})`),
  );
  const head = `content-type: application/json\r\ncontent-length: ${body.length}\r\nconnection: close`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), lingerMs).unref();
}
