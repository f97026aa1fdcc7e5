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
import { type GatewayResponse, jsonResponse, parseTarget, toEvent, toGatewayResponse } from "./payload.ts";
import { createRouter, type GatewayRoute } from "./routes.ts";

const timeoutSeconds = 30;
/**
 * How long to keep a connection open after responding to a client that is still sending. Closing it at once
 * would reset the connection, and the client would lose the response.
 */
const lingerMs = 2000;

const megabytes = (bytes: number) => `${bytes / 1024 ** 2} MB`;
const lambdaLimit = `Lambda's limit of ${megabytes(limits.lambdaPayloadBytes)} once encoded`;
const tooLarge = (message: string) => new ShoalError("too_large", message);
const headersTooLarge = () =>
  tooLarge(`The URL and headers are over the limit of ${limits.urlAndHeaderBytes / 1024} KB`);
const bodyTooLarge = () =>
  tooLarge(`The request is over ${lambdaLimit}. The maximum body size is ${megabytes(limits.requestBytes)}`);
const requestTimedOut = () =>
  new ShoalError("unavailable", `The request exceeded the time limit of ${timeoutSeconds} s`);

const fitsLambdaPayload = (payload: unknown) =>
  Buffer.byteLength(JSON.stringify(payload ?? null)) <= limits.lambdaPayloadBytes;

/**
 * Creates a server that emulates an API Gateway HTTP API, including its size and time limits and Lambda's.
 */
export function createGateway(routes: readonly GatewayRoute[]): Server {
  const findRoute = createRouter(routes);

  async function forwardToFunction(
    request: IncomingMessage,
    response: ServerResponse,
    requestId: string,
  ): Promise<GatewayResponse> {
    if (urlAndHeaderBytes(request) > limits.urlAndHeaderBytes) throw headersTooLarge();
    if (Number(request.headers["content-length"]) > limits.lambdaPayloadBytes) throw bodyTooLarge();
    const target = parseTarget(request.url ?? "/");
    const route = findRoute(request.method ?? "GET", target.path);
    if (!route) throw new ShoalError("not_found", `There is no route for ${request.method} ${target.path}`);

    if (request.headers.expect) response.writeContinue();
    const event = toEvent(request, target, route, await readBody(request), requestId);
    if (!fitsLambdaPayload(event)) throw bodyTooLarge();
    const result = await route.invoke<APIGatewayProxyStructuredResultV2 | undefined>(event);
    if (!fitsLambdaPayload(result)) throw tooLarge(`The response is over ${lambdaLimit}`);
    return toGatewayResponse(result);
  }

  async function handleRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const requestId = randomUUID();
    response.setHeader("apigw-requestid", requestId);
    try {
      send(request, response, await forwardToFunction(request, response, requestId));
    } catch (error) {
      if (!request.socket.destroyed) send(request, response, errorResponse(error, requestId));
    }
  }

  const options = {
    requestTimeout: timeoutSeconds * 1000,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: 65_000,
  };
  return createServer(options, handleRequest)
    .on("checkContinue", handleRequest)
    .on("clientError", handleClientError);
}

function urlAndHeaderBytes({ method, url, rawHeaders }: IncomingMessage): number {
  // Node decodes the URL and headers as Latin-1, so one character is one byte. Each header name is followed
  // by ": " and each value by CRLF, which adds 2 bytes to each.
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

function errorResponse(error: unknown, requestId?: string): GatewayResponse {
  const cause = error instanceof FunctionTimeout ? new ShoalError("unavailable", error.message) : error;
  if (cause instanceof ShoalError)
    return jsonResponse(statusOfCode[cause.code], { status: "error", error: cause });
  console.error(`shoal: request ${requestId} failed:`, error);
  const message = `Shoal failed on request ${requestId}`;
  return jsonResponse(500, { status: "error", error: { code: "internal_error", message, requestId } });
}

function send(
  request: IncomingMessage,
  response: ServerResponse,
  { status, headers, body }: GatewayResponse,
): void {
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

/**
 * Responds to a request that Node's HTTP parser rejected. Node calls this again for any further data that the
 * client sends, so the response may have been sent already.
 */
function handleClientError(error: Error, socket: Duplex): void {
  if (socket.writableEnded) return;
  if (!socket.writable) return void socket.destroy();
  const code = errorCode(error);
  const { status, body } = errorResponse(
    code === "HPE_HEADER_OVERFLOW"
      ? headersTooLarge()
      : code === "ERR_HTTP_REQUEST_TIMEOUT"
        ? requestTimedOut()
        : invalid(`The request is not valid HTTP (${error.message})`),
  );
  const head = `content-type: application/json\r\ncontent-length: ${body.length}\r\nconnection: close`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), lingerMs).unref();
}
