/** The token and revocation endpoints. The library checks a token request, including PKCE, and grants.ts stores the result. */

import OAuth2Server from "@node-oauth/oauth2-server";
import { originOf, readRequest } from "../http/request.ts";
import { jsonResponse } from "../http/response.ts";
import type { EndpointRequest } from "../http/route.ts";
import type { Context } from "../operation/context.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import {
  ACCESS_TOKEN_LIFETIME,
  callerOfGrant,
  endGrant,
  findGrant,
  type GrantRow,
  isAccessToken,
  issueTokens,
} from "./grants.ts";
import { GRANT_TYPES, problemWithResource } from "./metadata.ts";

type Fields = Record<string, string | undefined>;

export function serveToken(
  { context, request }: EndpointRequest,
  paths: readonly string[],
): Promise<Response> {
  return withFields(request, async ({ scope: _ignored, ...body }) => {
    const origin = originOf(request.headers);
    const problem = problemWithResource(body.resource, origin, paths);
    if (problem) return jsonResponse(400, { error: "invalid_target", error_description: problem });

    const server = new OAuth2Server({
      model: modelFor(context, origin, body),
      accessTokenLifetime: ACCESS_TOKEN_LIFETIME / SECOND,
      requireClientAuthentication: { authorization_code: false, refresh_token: false },
      requirePKCE: true,
    });
    // The library reads the content type only if the request has a length, and HTTP/2 does not require one.
    const headers = { "content-length": "1", ...Object.fromEntries(request.headers) };
    const response = new OAuth2Server.Response();
    await server.token(new OAuth2Server.Request({ method: "POST", headers, query: {}, body }), response);
    return jsonResponse(200, response.body);
  });
}

/** RFC 7009. An unknown token is not an error. */
export function serveRevocation({ context, request }: EndpointRequest): Promise<Response> {
  return withFields(request, async ({ token }) => {
    if (!token) throw new OAuth2Server.InvalidRequestError("Missing parameter: `token`");
    const origin = originOf(request.headers);
    const grant = await findGrant(context, origin, isAccessToken(token) ? "access" : "refresh", token);
    if (grant) await endGrant(context, grant);
    return jsonResponse(200, {});
  });
}

/** Reads a form body, and reports the client's mistakes in OAuth's error format. */
async function withFields(
  request: Request,
  respond: (fields: Fields) => Promise<Response>,
): Promise<Response> {
  try {
    const { query, body } = await readRequest(request, true);
    if (body !== undefined)
      throw new OAuth2Server.InvalidRequestError("The body must be application/x-www-form-urlencoded");
    return await respond(Object.fromEntries(query));
  } catch (error) {
    // A client discards its tokens after `invalid_grant`, so a failure of the table must stay a 5xx or 429.
    if (error instanceof OAuth2Server.ServerError) throw error.inner ?? error;
    if (error instanceof OAuth2Server.OAuthError)
      return jsonResponse(400, { error: error.name, error_description: error.message });
    if (error instanceof ShoalError && error.code === "invalid_request")
      return jsonResponse(400, { error: error.code, error_description: error.message });
    throw error;
  }
}

/** The library's view of the table. What it calls the user is the grant. */
function modelFor(
  context: Context,
  origin: string,
  body: Fields,
): OAuth2Server.AuthorizationCodeModel & OAuth2Server.RefreshTokenModel {
  const clientWithId = (id: string) => ({ id, grants: GRANT_TYPES });
  return {
    // The client was checked when the person approved it. Here its id only has to be the grant's.
    getClient: async (id) => clientWithId(id),

    async getAuthorizationCode(authorizationCode) {
      const grant = await findGrant(context, origin, "code", authorizationCode);
      if (!grant || grant.codeExpiresAt <= context.clock()) return undefined;
      return {
        authorizationCode,
        expiresAt: new Date(grant.codeExpiresAt),
        // OAuth 2.1 lets a client leave the address out of this request. The library then skips the comparison.
        redirectUri: body.redirect_uri ? grant.redirectUri : "",
        codeChallenge: grant.codeChallenge,
        codeChallengeMethod: "S256",
        client: clientWithId(grant.clientId),
        user: grant,
      };
    },

    async getRefreshToken(refreshToken) {
      const grant = await findGrant(context, origin, "refresh", refreshToken);
      return grant && { refreshToken, client: clientWithId(grant.clientId), user: grant };
    },

    async saveToken({ accessTokenExpiresAt }, client, user) {
      const grant = user as GrantRow;
      if (!(await callerOfGrant(context, grant)))
        throw new OAuth2Server.InvalidGrantError(
          "The API key that approved this client has been revoked or rotated",
        );
      const spent = body.grant_type === "refresh_token" ? body.refresh_token : undefined;
      const tokens = await issueTokens(context, grant, spent);
      if (!tokens)
        throw new OAuth2Server.InvalidGrantError(
          `The ${spent ? "refresh token" : "code"} was already used, so its tokens have been revoked`,
        );
      return { ...tokens, accessTokenExpiresAt, client, user };
    },

    // `saveToken` spends the code or token in the write that stores the new ones, so a failure loses nothing.
    revokeAuthorizationCode: async () => true,
    revokeToken: async () => true,

    // Only the library's other endpoints, which Shoal does not use, would call these.
    saveAuthorizationCode: async () => undefined,
    getAccessToken: async () => undefined,
  };
}
