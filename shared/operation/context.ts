import type { Keyring } from "../auth/authenticate.ts";
import type { TargetGuard } from "../net/target-guard.ts";
import type { Encryption } from "../storage/encryption.ts";
import type { Services } from "../storage/services.ts";
import type { Table } from "../storage/table.ts";
import type { Operation } from "./operation.ts";

/** What every operation is given. A Lambda instance creates one and keeps it between invocations. */
export interface Context extends Services {
  table: Table;
  /** Returns a ULID: a unique id that sorts after every id that this instance made before. */
  newId(): string;
  keyring: Keyring;
  encryption: Encryption;
  targets: TargetGuard;
  /** Empty in the functions that never call a tool, so that their bundles stay small. */
  builtInTools: readonly ToolDefinition[];
}

/**
 * - `reads` changes nothing.
 * - `adds` makes something new on each call, and loses nothing.
 * - `sets` loses nothing, and a second call changes nothing more.
 * - `overwrites` may lose data, and a second call changes nothing more.
 * - `manages` may add or delete, as its arguments say.
 * - `calls` reaches outside Shoal, where it may do anything.
 */
export type ToolEffect = "reads" | "adds" | "sets" | "overwrites" | "manages" | "calls";

/** How a tool's large result is shortened for an MCP client. */
export interface ShortFormSettings {
  /** Set if the tool can return a lot, so that it lists the argument `short`. It says how to read the rest, and may be empty. */
  advice?: string;
  /** The fields that are never cut, because an agent asks for them in order to read all of them. */
  wholeFields?: string[];
}

/** An operation that is also offered as a tool. */
export interface ToolDefinition {
  name: string;
  serverName: string;
  operation: Operation;
  title: string;
  effect: ToolEffect;
  /** Everyday words by which `capabilities_discover` finds the tool. */
  keywords: string;
  shortForm?: ShortFormSettings;
}

/**
 * Declares state that a feature keeps between invocations, such as a cache. The returned function creates the
 * state on first use, once for each context. `Context` therefore does not have to know about any feature.
 */
export function perContext<State>(create: (context: Context) => State): (context: Context) => State {
  const states = new WeakMap<Context, State>();
  return (context) => {
    if (!states.has(context)) states.set(context, create(context));
    return states.get(context) as State;
  };
}
