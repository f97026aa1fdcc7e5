import { createContext } from "../../shared/app/create-context.ts";
import { runScheduler } from "../../shared/app/scheduler.ts";
import type { Services } from "../../shared/storage/services.ts";
import { fromEnvironment } from "../lambda.ts";

export function createHandler(services: Services) {
  const context = createContext(services);
  return () => runScheduler(context);
}

export const handler = fromEnvironment(createHandler);
