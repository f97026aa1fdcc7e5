export const builtInServers = ["datastore", "jobs", "match", "http", "workflows"] as const;
export type BuiltInServer = (typeof builtInServers)[number];

/** What existing workflows call the server of the workflow tools. */
const ALIAS = "pinkfish-sidekick";

export function builtInServerNamed(name: string): BuiltInServer | undefined {
  return name === ALIAS ? "workflows" : builtInServers.find((server) => server === name);
}

/** A connection's name starts its tools' names, which must not look like those of built-in tools. */
export function isReservedServerName(name: string): boolean {
  return builtInServerNamed(name) !== undefined || ["workflow", "capability", "capabilities"].includes(name);
}
