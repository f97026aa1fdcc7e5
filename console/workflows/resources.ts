/** Lists the things that a workflow can refer to, for a select field. */

import type { Client } from "../../shared/client/index.ts";
import type { Workflow } from "./types.ts";

export type ResourceType = Workflow["resources"][string]["type"];

interface Named {
  id: string;
  name: string;
}

type ListPage = (page: { cursor?: string }) => Promise<{ items: Named[]; nextCursor: string | null }>;

/** Returns each resource's name by its id. Names that repeat also get their id, to tell them apart. */
export async function optionsOf(
  client: Client,
  type: ResourceType,
  automationId: string,
): Promise<Record<string, string>> {
  const lists: Record<ResourceType, ListPage> = {
    collection: (page) => client.listCollections(page),
    connection: (page) => client.listConnections(page),
    workflow: (page) => client.callTool("workflow_list", page),
    trigger: () => client.callTool("workflow_trigger_list_all", { automationId }),
    agent: (page) => client.callTool("workflow_agents", { action: "list", ...page }) as ReturnType<ListPage>,
  };
  const all: Named[] = [];
  let cursor: string | undefined;
  do {
    const { items, nextCursor } = await lists[type]({ cursor });
    all.push(...items);
    cursor = nextCursor ?? undefined;
  } while (cursor);
  const byName = Map.groupBy(all, ({ name }) => name);
  all.sort((a, b) => a.name.localeCompare(b.name));
  return Object.fromEntries(
    all.map(({ id, name }) => [id, byName.get(name)?.length === 1 ? name : `${name} (${id})`]),
  );
}

/** Adds the current choice if it is not listed. Otherwise the field would show another, and saving would change it. */
export const withCurrent = (options: Record<string, string>, id: string | undefined) =>
  id === undefined || Object.hasOwn(options, id) ? options : { ...options, [id]: `Not in the list: ${id}` };
