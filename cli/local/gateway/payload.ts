/**
 * Converts an HTTP request to an API Gateway event (payload format 2.0), and a handler's result to a
 * response.
 */
import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from "aws-lambda";
import { invalid } from "../../../shared/util/errors.ts";
import { account } from "../environment.ts";
import { loopback } from "../loopback.ts";
import type { RouteMatch } from "./routes.ts";

export interface RequestTarget {
  path: string;
  query: string;
}

export interface GatewayResponse {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer;
}

/** API Gateway decides by the content type alone, so bytes of a text type that are not UTF-8 become U+FFFD. */
const textContentType = /^(text\/|application\/(json|xml|javascript)\b)/i;
/** These headers apply to a single connection, so the gateway drops them and sets its own. */
const hopByHopHeaders = new Set([
  "connection",
  "content-length",
  "expect",
  "keep-alive",
  "transfer-encoding",
]);

/**
 * Splits a URL into its path and query. Like API Gateway, it decodes the whole path before routing, including
 * `%2F` and `%23`.
 */
export function parseTarget(url: string): RequestTarget {
  const [path = "", ...query] = url.split("?");
  try {
    return { path: decodeURIComponent(path), query: query.join("?") };
  } catch {
    throw invalid("The URL's path contains a % that is not part of a valid UTF-8 escape, such as %20");
  }
}

function joinRepeatedNames(pairs: Iterable<[string, string]>): Record<string, string> {
  const joined = new Map<string, string>();
  for (const [name, value] of pairs)
    joined.set(name, joined.has(name) ? `${joined.get(name)},${value}` : value);
  return Object.fromEntries(joined);
}

export function toEvent(
  request: IncomingMessage,
  { path, query }: RequestTarget,
  route: RouteMatch,
  body: Buffer,
  requestId: string,
): APIGatewayProxyEventV2 {
  const { cookie, ...otherHeaders } = request.headersDistinct;
  const headers = Object.fromEntries(
    Object.entries(otherHeaders).flatMap(([name, values]) =>
      hopByHopHeaders.has(name) ? [] : [[name, values?.join(",")]],
    ),
  );
  const domainName = headers.host ?? `${loopback}:${request.socket.localPort}`;
  const sourceIp = request.socket.remoteAddress ?? loopback;
  const isBase64Encoded = body.length > 0 && !textContentType.test(headers["content-type"] ?? "");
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
    ...(query && { queryStringParameters: joinRepeatedNames(new URLSearchParams(query)) }),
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

export function jsonResponse(status: number, value: unknown): GatewayResponse {
  return {
    status,
    headers: { "content-type": "application/json" },
    body: Buffer.from(JSON.stringify(value)),
  };
}

export function toGatewayResponse(result: APIGatewayProxyStructuredResultV2 | undefined): GatewayResponse {
  // If a result has no `statusCode`, API Gateway sends the whole result as a JSON body.
  if (result?.statusCode === undefined) return jsonResponse(200, result ?? null);
  const headers: OutgoingHttpHeaders = {};
  for (const [name, value] of Object.entries(result.headers ?? {})) {
    if (!hopByHopHeaders.has(name.toLowerCase())) headers[name] = String(value);
  }
  if (result.cookies?.length) headers["set-cookie"] = result.cookies;
  const body = Buffer.from(result.body ?? "", result.isBase64Encoded ? "base64" : "utf8");
  return { status: result.statusCode, headers, body };
}
