import type { Context as LambdaContext } from "aws-lambda";
import { handle, type LambdaEvent } from "hono/aws-lambda";
import { createApp } from "../shared/http/app.ts";
import type { Endpoint, Route } from "../shared/http/route.ts";
import type { Context } from "../shared/operation/context.ts";

type HttpEvent = Extract<LambdaEvent, { rawPath: string }>;

export function serveRoutes(context: Context, routes: readonly Route[], endpoints: readonly Endpoint[] = []) {
  const respond = handle(createApp(context, routes, endpoints));
  return (event: HttpEvent, lambda: LambdaContext) => {
    // API Gateway may have decoded the path. An unescaped # or ? would then end the path early when the URL is
    // rebuilt.
    const rawPath = event.rawPath.replace(/[#?\\\s]/g, encodeURIComponent);
    return respond({ ...event, rawPath }, lambda);
  };
}
