import { createContext } from "../../shared/app/create-context.ts";
import type { Services } from "../../shared/storage/services.ts";
import { deliver } from "../../shared/webhooks/deliver.ts";
import { forEachUnlessPaused, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) => forEachUnlessPaused(createContext(services), deliver);

export const handler = fromEnvironment(createHandler);
