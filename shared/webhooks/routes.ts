import type { Route } from "../http/route.ts";
import { listDeliveries } from "./delivery-log.ts";
import { cancelDelivery, replayDeliveries, replayDelivery } from "./replay-cancel.ts";
import { getSigningSecret, rotateSigningSecret } from "./signing-secret.ts";

export const webhookRoutes: Route[] = [
  { method: "GET", path: "/datacollection/{collectionId}/signing-secret", operation: getSigningSecret },
  {
    method: "POST",
    path: "/datacollection/{collectionId}/signing-secret/rotate",
    operation: rotateSigningSecret,
  },
  { method: "GET", path: "/deliveries", operation: listDeliveries },
  {
    method: "POST",
    path: "/deliveries/replay",
    operation: replayDeliveries,
    query: ["collectionId", "status", "itemId", "cursor"],
  },
  { method: "POST", path: "/deliveries/{id}/replay", operation: replayDelivery, query: ["collectionId"] },
  {
    method: "POST",
    path: "/deliveries/{id}/cancel",
    operation: cancelDelivery,
    query: ["collectionId"],
    isRepeatable: true,
  },
];
