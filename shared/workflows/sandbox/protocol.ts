/**
 * The messages between the host and a sandbox thread. The thread replies to each request with exactly one result.
 *
 * A task runs in turns. In each turn the code runs until it finishes or has to wait for its `pf` calls. The host
 * makes those calls, and starts the next turn by sending their responses.
 */

import type { MemoryShare } from "./memory-share.ts";

export const MEMORY_MB = 128;
export const MODULE_NAME = "workflow.mjs";

/** The parts of `library/`. Each is set up inside QuickJS when a task first uses it. */
export type LibraryPart = "intl" | "url" | "data";

/** What to run: a module's top level (to read its graph), one node's function, or one expression. */
export type SandboxTask =
  | { kind: "inspect"; code: string }
  | { kind: "node"; code: string; nodeId: string; input: string }
  | { kind: "expression"; source: string; input: string };

export interface PfCall {
  id: number;
  method: string;
  /** The arguments, as the JSON text of an array. */
  args: string;
}

export interface PfResponse {
  id: number;
  json?: string;
  error?: { message: string; code?: string };
}

export interface CodeError {
  message: string;
  line?: number;
}

export type SandboxOutcome = { json: string } | { error: CodeError };

/** `cpuMs` is the computing time that the task has left. */
export type TurnRequest = ({ task: SandboxTask; share?: MemoryShare } | { responses: PfResponse[] }) & {
  cpuMs: number;
};

export interface TurnResult {
  calls: PfCall[];
  logs: string[];
  /** Set when the task has ended. */
  outcome?: SandboxOutcome;
  usedMs: number;
  isOutOfTime?: boolean;
  /** If set, the thread must not be used for another task. */
  mustDiscardThread?: boolean;
}
