import { createContext } from "../../shared/app/create-context.ts";
import { matchRoutes } from "../../shared/match-service/routes.ts";
import type { Services } from "../../shared/storage/services.ts";
import { serveRoutes } from "../http.ts";
import { fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) => serveRoutes(createContext(services), matchRoutes);

export const handler = fromEnvironment(createHandler);
