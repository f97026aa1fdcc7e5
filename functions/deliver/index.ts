import { createContext } from "../../shared/app/create-context.ts";
import type { Services } from "../../shared/storage/services.ts";
import { deliver } from "../../shared/webhooks/deliver.ts";
import { forEachMessage, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) => forEachMessage(createContext(services), deliver);

export const handler = fromEnvironment(createHandler);
