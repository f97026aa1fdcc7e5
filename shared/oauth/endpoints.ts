import { originOf } from "../http/request.ts";
import { jsonResponse } from "../http/response.ts";
import type { Endpoint, EndpointRequest } from "../http/route.ts";
import { ShoalError } from "../util/errors.ts";
import { oauthPaths, resourceMetadata, serverMetadata } from "./metadata.ts";

/** `paths` are the paths that accept a token. The first is the main one. */
export function oauthEndpoints(paths: readonly string[]): Endpoint[] {
  const describeResource = async ({ request, pathValues: { resource } }: EndpointRequest) => {
    const path = paths.find((known) => resource === undefined || known === `/${resource}`);
    if (!path) throw new ShoalError("not_found", `The MCP server is at ${paths[0]}`);
    return jsonResponse(200, resourceMetadata(originOf(request.headers), path));
  };
  const authorize = async (exchange: EndpointRequest) =>
    (await import("./authorize.ts")).serveAuthorization(exchange, paths);

  const endpoints: Endpoint[] = [
    {
      method: "GET",
      path: oauthPaths.resourceMetadata,
      name: "oauthResourceMetadata",
      summary: "Tells an MCP client where to get an OAuth token (RFC 9728)",
      handle: describeResource,
    },
    {
      method: "GET",
      path: `${oauthPaths.resourceMetadata}/{resource}`,
      name: "oauthResourceMetadataOfPath",
      summary: "The same, for one of the MCP server's paths",
      handle: describeResource,
    },
    {
      method: "GET",
      path: oauthPaths.serverMetadata,
      name: "oauthServerMetadata",
      summary: "Lists the OAuth endpoints and what they support (RFC 8414)",
      handle: async ({ request }) => jsonResponse(200, serverMetadata(originOf(request.headers))),
    },
    {
      method: "POST",
      path: oauthPaths.register,
      name: "oauthRegister",
      summary: "Gives an OAuth client an id (RFC 7591)",
      handle: async ({ request }) => (await import("./clients.ts")).serveRegistration(request),
    },
    {
      method: "GET",
      path: oauthPaths.authorize,
      name: "oauthApprovalPage",
      summary: "The page on which a person approves an OAuth client with an API key",
      handle: authorize,
    },
    {
      method: "POST",
      path: oauthPaths.authorize,
      name: "oauthApprove",
      summary: "Takes the person's decision, and redirects to the client",
      handle: authorize,
    },
    {
      method: "POST",
      path: oauthPaths.token,
      name: "oauthToken",
      summary: "Exchanges a code or a refresh token for new tokens",
      handle: async (exchange) => (await import("./token.ts")).serveToken(exchange, paths),
    },
    {
      method: "POST",
      path: oauthPaths.revoke,
      name: "oauthRevoke",
      summary: "Ends a token, and all others from the same approval (RFC 7009)",
      handle: async (exchange) => (await import("./token.ts")).serveRevocation(exchange),
    },
  ];
  return endpoints.map((endpoint) => ({ ...endpoint, isPublic: true }));
}
