const reservedServers = ["datastore", "jobs", "match", "http", "workflows"] as const;

/** Connections could have these names before the servers existed. Such a connection hides the built-in server. */
const replaceableServers = ["secrets", "email"] as const;

export const builtInServers = [...reservedServers, ...replaceableServers] as const;
export type BuiltInServer = (typeof builtInServers)[number];

/** Existing workflows use this name for the `workflows` server. */
const ALIAS = "pinkfish-sidekick";

export function builtInServerNamed(name: string): BuiltInServer | undefined {
  return name === ALIAS ? "workflows" : builtInServers.find((server) => server === name);
}

/** A connection's name is the prefix of its tools' names, so it must not be a prefix that built-in tools use. */
export function isReservedServerName(name: string): boolean {
  return [...reservedServers, ALIAS, "workflow", "capability", "capabilities"].includes(name);
}
