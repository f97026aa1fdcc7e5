import { hrefOf } from "../hooks/use-hash-route.ts";

/** The runs are the workflow's first tab, and have no name in the path. */
export const workflowHref = (id: string, tab = "runs", query?: Record<string, string | undefined>) =>
  hrefOf(tab === "runs" ? ["workflows", id] : ["workflows", id, tab], query);
