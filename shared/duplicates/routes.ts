import type { Route } from "../http/route.ts";
import { dismissDuplicate, mergeDuplicate, undoDuplicate } from "./decisions.ts";
import { matchItems } from "./match-items.ts";
import { getDuplicate, listDuplicates } from "./read-findings.ts";

const decision = { method: "POST", query: ["collectionId"], isRepeatable: true } as const;

export const duplicateRoutes: Route[] = [
  { method: "POST", path: "/memory/match", operation: matchItems, query: ["collectionId"] },
  { method: "GET", path: "/duplicates", operation: listDuplicates },
  { method: "GET", path: "/duplicates/{id}", operation: getDuplicate },
  {
    ...decision,
    path: "/duplicates/{id}/merge",
    operation: mergeDuplicate,
    query: ["collectionId", "triggerChanges"],
  },
  { ...decision, path: "/duplicates/{id}/dismiss", operation: dismissDuplicate },
  {
    ...decision,
    path: "/duplicates/{id}/undo",
    operation: undoDuplicate,
    query: ["collectionId", "triggerChanges"],
  },
];
