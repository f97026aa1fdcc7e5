import type { Route } from "../http/route.ts";
import { createKey, describeCaller, listKeyResources, listKeys, revokeKey, rotateKey } from "./operations.ts";

export const keyRoutes: Route[] = [
  { method: "GET", path: "/me", operation: describeCaller },
  { method: "POST", path: "/keys", operation: createKey, statuses: [201] },
  { method: "GET", path: "/keys", operation: listKeys },
  { method: "GET", path: "/keys/{id}/resources", operation: listKeyResources },
  { method: "DELETE", path: "/keys/{id}", operation: revokeKey },
  { method: "POST", path: "/keys/{id}/rotate", operation: rotateKey },
];
