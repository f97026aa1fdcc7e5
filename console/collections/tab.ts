import type { Collection } from "../../shared/client/index.ts";

export interface TabProps {
  collection: Collection;
  query: URLSearchParams;
  /** A tab calls this after it changes the collection, so that the page reloads it. */
  onChange(): void;
}
