import { useLayoutEffect, useState } from "preact/hooks";

/**
 * The part of the URL after `#/`. The console keeps its current view there, so the back button, reloading and
 * links all work although the server has only one page.
 */
export interface HashRoute {
  path: string[];
  query: URLSearchParams;
}

type Query = URLSearchParams | Record<string, string | undefined>;

export function hrefOf(path: string[], query: Query = {}): string {
  const entries = query instanceof URLSearchParams ? [...query] : Object.entries(query);
  const search = new URLSearchParams(entries.flatMap(([name, value]) => (value ? [[name, value]] : [])));
  return `#/${path.map(encodeURIComponent).join("/")}${search.size > 0 ? "?" : ""}${search}`;
}

export function parseHash(hash: string): HashRoute {
  const [path = "", ...search] = hash.replace(/^#/, "").split("?");
  return {
    path: path.split("/").filter(Boolean).map(decodeSegment),
    query: new URLSearchParams(search.join("?")),
  };
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export function useHashRoute(): HashRoute {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const onHashChange = () => setHash(location.hash);
    addEventListener("hashchange", onHashChange);
    return () => removeEventListener("hashchange", onHashChange);
  }, []);
  return parseHash(hash);
}

export const navigate = (href: string) => location.assign(href);

/**
 * Returns a link to the current view with some query parameters changed. An empty value removes its
 * parameter.
 */
export function currentHrefWith(changes: Record<string, string | undefined>): string {
  const { path, query } = parseHash(location.hash);
  for (const [name, value] of Object.entries(changes)) query.set(name, value ?? "");
  return hrefOf(path, query);
}
