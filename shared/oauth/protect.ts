import type { Caller } from "../auth/caller.ts";
import { apiKeyOf, originOf } from "../http/request.ts";
import { errorResponse } from "../http/response.ts";
import type { Endpoint, EndpointRequest } from "../http/route.ts";
import { ShoalError } from "../util/errors.ts";
import { callerOfAccessToken, isAccessToken } from "./grants.ts";
import { oauthPaths } from "./metadata.ts";

/** Lets an endpoint accept an access token as well as an API key. Its 401 tells a client where OAuth starts. */
export function withKeyOrToken(
  path: string,
  handle: (exchange: EndpointRequest, caller: Caller) => Promise<Response>,
): Endpoint["handle"] {
  return async (exchange) => {
    const { context, request, requestId, authenticate } = exchange;
    const origin = originOf(request.headers);
    const credential = apiKeyOf(request.headers);
    try {
      const isToken = credential !== undefined && isAccessToken(credential);
      return await handle(
        exchange,
        await (isToken ? callerOfAccessToken(context, origin, credential) : authenticate()),
      );
    } catch (error) {
      if (!(error instanceof ShoalError) || error.code !== "unauthorized") throw error;
      const response = errorResponse(error, requestId, context.log);
      const metadata = `resource_metadata="${origin}${oauthPaths.resourceMetadata}${path}"`;
      response.headers.set(
        "www-authenticate",
        `Bearer ${credential ? 'error="invalid_token", ' : ""}${metadata}`,
      );
      return response;
    }
  };
}
