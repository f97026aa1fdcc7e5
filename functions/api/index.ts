import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { createContext } from "../../shared/app/create-context.ts";
import { endpoints, routes } from "../../shared/app/routes.ts";
import type { Services } from "../../shared/storage/services.ts";
import { serveRoutes } from "../http.ts";
import { fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) =>
  serveRoutes(createContext(services, builtInTools), routes, endpoints);

export const handler = fromEnvironment(createHandler);
