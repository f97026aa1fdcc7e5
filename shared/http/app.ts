import { Hono } from "hono";
import { authenticate } from "../auth/authenticate.ts";
import type { Caller } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import { perform, ResultWithStatus } from "../operation/operation.ts";
import { createPauseCheck } from "../storage/pause.ts";
import { ShoalError } from "../util/errors.ts";
import { isObject } from "../util/json/value.ts";
import { nearestName } from "../util/validate.ts";
import { gatherInput } from "./input.ts";
import { apiKeyOf, originOf, readRequest } from "./request.ts";
import { errorResponse, jsonResponse, textResponse } from "./response.ts";
import type { Endpoint, Route } from "./route.ts";

const READING_METHODS = ["GET", "HEAD", "OPTIONS"];

type Bindings = { requestContext: { requestId: string } };

export function createApp(
  context: Context,
  routes: readonly Route[],
  endpoints: readonly Endpoint[],
): Hono<{ Bindings: Bindings }> {
  const app = new Hono<{ Bindings: Bindings }>({ strict: false });

  const isPaused = createPauseCheck(context);
  app.use(async ({ req }, next) => {
    if (!READING_METHODS.includes(req.method) && (await isPaused()))
      throw new ShoalError(
        "unavailable",
        "Shoal is paused for a backup or a restore, and only serves GET requests",
      );
    await next();
  });

  app.get("/health", () => jsonResponse(200, { status: "ok" }));
  app.get("/openapi.json", async () => {
    const { openApiDocument } = await import("./openapi.ts");
    return jsonResponse(200, openApiDocument(routes, endpoints));
  });
  const patternOf = (path: string) => path.replaceAll(/\{(\w+)\}/g, ":$1");
  for (const route of routes) {
    app.on(route.method, patternOf(route.path), ({ req }) => serve(context, route, req.raw, req.param()));
  }
  for (const { method, path, handle } of endpoints) {
    app.on(method, patternOf(path), ({ req, env }) =>
      handle({
        context,
        request: req.raw,
        requestId: env.requestContext.requestId,
        pathValues: req.param(),
        authenticate: () => authenticateRequest(context, req.raw),
      }),
    );
  }
  app.all("*", async ({ req }) => {
    await authenticateRequest(context, req.raw);
    throw noSuchRoute([...routes, ...endpoints], req.method, req.path);
  });
  app.onError((error, { env }) => errorResponse(error, env.requestContext.requestId, context.log));
  return app;
}

async function authenticateRequest({ keyring }: Context, { headers }: Request): Promise<Caller> {
  return { ...(await authenticate(keyring, apiKeyOf(headers))), origin: originOf(headers) };
}

async function serve(context: Context, matched: Route, request: Request, pathValues: Record<string, string>) {
  const caller = await authenticateRequest(context, request);
  const parts = await readRequest(request, matched.form !== undefined);
  const route =
    matched.delegateIf && parts.query.has(matched.delegateIf.parameter) ? matched.delegateIf.to : matched;
  const input = gatherInput(route, parts, pathValues, request.headers);
  const result = await perform(context, caller, route.operation, input);
  const [status, value] = result instanceof ResultWithStatus ? [result.status, result.value] : [200, result];
  if (route.returnsText && typeof value === "string") return textResponse(status, value);
  const version = route.versioned && isObject(value) ? value.version : undefined;
  return jsonResponse(status, value, version === undefined ? {} : { etag: `"${version}"` });
}

function noSuchRoute(routes: (Route | Endpoint)[], method: string, requestedPath: string): ShoalError {
  const matchesPath = ({ path }: Route | Endpoint) =>
    new RegExp(`^${path.replaceAll(/\{\w+\}/g, "[^/]+")}$`).test(requestedPath);
  const methods = routes.filter(matchesPath).map((route) => route.method);
  const paths = routes.map(({ path }) => path);
  const hint =
    methods.length > 0
      ? `that path accepts ${methods.join(", ")}`
      : `the nearest path is ${nearestName(requestedPath, paths)}`;
  return new ShoalError(
    "not_found",
    `${method} ${requestedPath} is not a route; ${hint}. GET /openapi.json lists them all`,
  );
}
