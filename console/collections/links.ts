import { hrefOf } from "../hooks/use-hash-route.ts";

export const collectionHref = (id: string, tab = "items", query?: Record<string, string | undefined>) =>
  hrefOf(["collections", id, tab], query);

export const itemHref = (collectionId: string, itemId: string) =>
  hrefOf(["collections", collectionId, "items", itemId]);
