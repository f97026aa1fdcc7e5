export const builtInServers = ["datastore", "jobs", "match", "http", "workflows"] as const;
export type BuiltInServer = (typeof builtInServers)[number];

/** Existing workflows use this name for the `workflows` server. */
const ALIAS = "pinkfish-sidekick";

export function builtInServerNamed(name: string): BuiltInServer | undefined {
  return name === ALIAS ? "workflows" : builtInServers.find((server) => server === name);
}

/** A connection's name is the prefix of its tools' names, so it must not be a prefix that built-in tools use. */
export function isReservedServerName(name: string): boolean {
  return builtInServerNamed(name) !== undefined || ["workflow", "capability", "capabilities"].includes(name);
}
