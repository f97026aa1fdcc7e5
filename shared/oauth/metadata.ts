/** What a client reads to find the OAuth endpoints. Shoal is both the resource server and the authorization server. */

export const oauthPaths = {
  resourceMetadata: "/.well-known/oauth-protected-resource",
  serverMetadata: "/.well-known/oauth-authorization-server",
  register: "/oauth/register",
  authorize: "/oauth/authorize",
  token: "/oauth/token",
  revoke: "/oauth/revoke",
};

export const GRANT_TYPES = ["authorization_code", "refresh_token"];

/** RFC 9728. */
export function resourceMetadata(origin: string, path: string) {
  return {
    resource: origin + path,
    resource_name: "Shoal",
    authorization_servers: [origin],
    bearer_methods_supported: ["header"],
  };
}

/** RFC 8414. Anyone may register, so a client secret would prove nothing. PKCE protects the code instead. */
export function serverMetadata(origin: string) {
  return {
    issuer: origin,
    authorization_endpoint: origin + oauthPaths.authorize,
    token_endpoint: origin + oauthPaths.token,
    registration_endpoint: origin + oauthPaths.register,
    revocation_endpoint: origin + oauthPaths.revoke,
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: GRANT_TYPES,
    code_challenge_methods_supported: ["S256"],
    token_endpoint_auth_methods_supported: ["none"],
    revocation_endpoint_auth_methods_supported: ["none"],
    client_id_metadata_document_supported: true,
    authorization_response_iss_parameter_supported: true,
  };
}

/**
 * Returns why a client's `resource` (RFC 8707) is not this server, or undefined if it is. Some clients leave it
 * out, and some send only the origin.
 */
export function problemWithResource(
  resource: string | undefined,
  origin: string,
  paths: readonly string[],
): string | undefined {
  const normalized = (url: string) => URL.parse(url)?.href.replace(/\/$/, "");
  if (!resource || ["", ...paths].some((path) => normalized(origin + path) === normalized(resource)))
    return undefined;
  return `resource must be ${origin}${paths[0]}`;
}
