import { bodyRule, type Route } from "../http/route.ts";
import {
  createCollection,
  deleteCollection,
  getCollection,
  listCollections,
  updateCollection,
} from "./collections.ts";
import { createItem, createItems } from "./create-items.ts";
import { deleteItems } from "./delete-items.ts";
import { filterParameters, gatherFilterParameters } from "./query/filter-parameters.ts";
import { getItem, listItems } from "./read-items.ts";
import { patchItem, replaceItem } from "./update-items.ts";

const writeQuery = ["collectionId", "triggerChanges"];

/**
 * Returns two routes for an operation: by item id, and by `key` and `sortField`. Keys go in the query, because
 * they may contain any text and API Gateway would alter some characters in a path.
 */
function byIdAndByKeys(
  method: Route["method"],
  operation: Route["operation"],
  bodyRules?: Route["bodyRules"],
): Route[] {
  const query = method === "DELETE" ? [...writeQuery, "expectedVersion"] : writeQuery;
  const common = { method, operation, bodyRules, versioned: true } as const;
  return [
    { ...common, path: "/memory/items/{itemId}", query },
    {
      ...common,
      path: "/memory/items",
      query: [...query, "key", "sortField"],
      operationId: `${operation.name}ByKeys`,
    },
  ];
}

/** Takes the search route because `GET /memory/items?q=` is a search too. */
export const datastoreRoutes = (searchRoute: Route): Route[] => [
  { method: "POST", path: "/datacollection", operation: createCollection, statuses: [201] },
  { method: "GET", path: "/datacollection", operation: listCollections },
  { method: "GET", path: "/datacollection/{collectionId}", operation: getCollection },
  { method: "PATCH", path: "/datacollection/{collectionId}", operation: updateCollection },
  { method: "DELETE", path: "/datacollection/{collectionId}", operation: deleteCollection },
  {
    method: "POST",
    path: "/memory/items",
    operation: createItem,
    query: [...writeQuery, "upsert"],
    statuses: [201, 200],
    versioned: true,
  },
  {
    method: "POST",
    path: "/memory/items/batch",
    operation: createItems,
    query: [...writeQuery, "upsert", "dryRun"],
    adapt: ({ query, body }) => ({ query, body: Array.isArray(body) ? { items: body } : body }),
  },
  {
    method: "GET",
    path: "/memory/items",
    operation: listItems,
    adapt: gatherFilterParameters,
    adaptedQuery: filterParameters,
    delegateIf: { parameter: "q", to: searchRoute },
  },
  searchRoute,
  {
    method: "POST",
    path: "/memory/query",
    operation: listItems,
    operationId: "queryItems",
    query: ["collectionId"],
  },
  { method: "GET", path: "/memory/items/{itemId}", operation: getItem, versioned: true },
  ...byIdAndByKeys("PUT", replaceItem, [
    bodyRule.atLeastOne("content", "metadata", "triggerUrls", "expiresAt"),
  ]),
  ...byIdAndByKeys("PATCH", patchItem),
  ...byIdAndByKeys("DELETE", deleteItems),
];
