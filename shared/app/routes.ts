import { keyRoutes } from "../api-keys/routes.ts";
import { connectionRoutes } from "../connections/operations.ts";
import { pageEndpoints } from "../console/endpoints.ts";
import { datastoreRoutes } from "../datastore/routes.ts";
import { duplicateRoutes } from "../duplicates/routes.ts";
import type { Endpoint, Route } from "../http/route.ts";
import { jobRoutes } from "../jobs/routes.ts";
import { matchRoutes } from "../match-service/routes.ts";
import { mcpEndpoints } from "../mcp/endpoints.ts";
import { scheduleRoutes } from "../schedules/routes.ts";
import { searchRoute } from "../search/routes.ts";
import { secretRoutes } from "../secrets/operations.ts";
import { webhookRoutes } from "../webhooks/routes.ts";
import { triggerEndpoints } from "../workflows/triggers/endpoints.ts";
import { waitEndpoints } from "../workflows/waits/endpoints.ts";

export const routes: readonly Route[] = [
  ...datastoreRoutes(searchRoute),
  ...webhookRoutes,
  ...jobRoutes,
  ...scheduleRoutes,
  ...matchRoutes,
  ...duplicateRoutes,
  ...connectionRoutes,
  ...secretRoutes,
  ...keyRoutes,
];

export const endpoints: readonly Endpoint[] = [
  ...mcpEndpoints,
  ...triggerEndpoints,
  ...waitEndpoints,
  ...pageEndpoints,
];
