/** HTTP to API Gateway's payload format 2.0, and back. */
import { isUtf8 } from "node:buffer";
import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from "aws-lambda";
import { invalid } from "../../../shared/util/errors.ts";
import { account } from "../environment.ts";
import { loopback } from "../loopback.ts";
import type { RouteMatch } from "./routes.ts";

export interface Target {
  path: string;
  query: string;
}

export interface Reply {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer;
}

const textType = /^(text\/|application\/(json|xml|javascript)\b)/i;
/** These describe one connection, so the gateway sets its own. */
const hopHeaders = new Set(["connection", "content-length", "expect", "keep-alive", "transfer-encoding"]);

/** API Gateway decodes the whole path, `%2F` and `%23` included, before it routes. */
export function parseTarget(url: string): Target {
  const [path = "", ...query] = url.split("?");
  try {
    return { path: decodeURIComponent(path), query: query.join("?") };
  } catch {
    throw invalid("The URL's path holds a % that does not start an escape of UTF-8 text");
  }
}

function joinRepeats(pairs: Iterable<[string, string]>): Record<string, string> {
  const joined = new Map<string, string>();
  for (const [name, value] of pairs)
    joined.set(name, joined.has(name) ? `${joined.get(name)},${value}` : value);
  return Object.fromEntries(joined);
}

export function toEvent(
  request: IncomingMessage,
  { path, query }: Target,
  route: RouteMatch,
  body: Buffer,
  requestId: string,
): APIGatewayProxyEventV2 {
  const { cookie, ...sent } = request.headersDistinct;
  const headers = Object.fromEntries(
    Object.entries(sent).flatMap(([name, values]) =>
      hopHeaders.has(name) ? [] : [[name, values?.join(",")]],
    ),
  );
  const domainName = headers.host ?? `${loopback}:${request.socket.localPort}`;
  const sourceIp = request.socket.remoteAddress ?? loopback;
  const isBase64Encoded = body.length > 0 && !(textType.test(headers["content-type"] ?? "") && isUtf8(body));
  const now = new Date();
  const [, day, month, year, time] = now.toUTCString().split(" ");
  return {
    version: "2.0",
    routeKey: route.key,
    rawPath: path,
    rawQueryString: query,
    headers: {
      ...headers,
      host: domainName,
      "content-length": String(body.length),
      "x-forwarded-for": sourceIp,
      "x-forwarded-port": String(request.socket.localPort),
      "x-forwarded-proto": "http",
    },
    ...(cookie && { cookies: cookie.flatMap((line) => line.split(/;\s*/)) }),
    ...(query && { queryStringParameters: joinRepeats(new URLSearchParams(query)) }),
    ...(route.pathParameters && { pathParameters: route.pathParameters }),
    requestContext: {
      accountId: account,
      apiId: "local",
      domainName,
      domainPrefix: "local",
      http: {
        method: request.method ?? "GET",
        path,
        protocol: `HTTP/${request.httpVersion}`,
        sourceIp,
        userAgent: headers["user-agent"] ?? "",
      },
      requestId,
      routeKey: route.key,
      stage: "$default",
      time: `${day}/${month}/${year}:${time} +0000`,
      timeEpoch: now.getTime(),
    },
    ...(body.length > 0 && { body: body.toString(isBase64Encoded ? "base64" : "utf8") }),
    isBase64Encoded,
  };
}

export function jsonReply(status: number, value: unknown): Reply {
  return {
    status,
    headers: { "content-type": "application/json" },
    body: Buffer.from(JSON.stringify(value)),
  };
}

export function toReply(result: APIGatewayProxyStructuredResultV2 | undefined): Reply {
  // API Gateway takes a result without a status to be the body itself.
  if (result?.statusCode === undefined) return jsonReply(200, result ?? null);
  const headers: OutgoingHttpHeaders = {};
  for (const [name, value] of Object.entries(result.headers ?? {})) {
    if (!hopHeaders.has(name.toLowerCase())) headers[name] = String(value);
  }
  if (result.cookies?.length) headers["set-cookie"] = result.cookies;
  const body = Buffer.from(result.body ?? "", result.isBase64Encoded ? "base64" : "utf8");
  return { status: result.statusCode, headers, body };
}
