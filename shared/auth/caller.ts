import { invalid, ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";

/** Each role includes the permissions of the roles before it. */
export const roles = ["read", "write", "admin"] as const;
export type Role = (typeof roles)[number];

export interface Caller {
  id: string;
  name: string;
  role: Role;
  /** The only collections that the key can access. Undefined if it can access all of them. */
  collections?: string[];
  /** Set when the caller sent a key. Throws if it has been revoked or rotated since. Call it after a wait. */
  reauthenticate?(): Promise<void>;
  /** The scheme and host that the request was sent to. Links in responses start with this. */
  origin?: string;
  /** Set when the caller is a workflow node: the number of parent runs that are waiting for the node's run. */
  runDepth?: number;
  /**
   * Set when the caller is a workflow node. Returns an idempotency key for a piece of work. The key is the same
   * if the node runs again after a crash.
   */
  idempotencyKeyFor?(work: unknown): string;
  /** Set when the caller is a workflow node. It is aborted if the node's run is cancelled. */
  cancelled?: AbortSignal;
  /** Set when the caller is a node of a run that has been resumed: the time of the latest resume. */
  resumedAt?: string;
  /** Set when the caller is a workflow node. Returns the content of one of its run's files. */
  readFile?(name: string): Promise<Buffer>;
  /** Set when the caller is a workflow node. Adds a file to its run. */
  writeFile?(name: string, content: Buffer): Promise<{ name: string; bytes: number }>;
  /** When the caller needs its result. Undefined for an HTTP request, which has `REQUEST_TIME_BUDGET`. */
  deadline?: number;
}

/** How long an HTTP request may take. It is below API Gateway's timeout of 30 s. */
export const REQUEST_TIME_BUDGET = 25 * SECOND;

/** Returns how many milliseconds an operation may keep this caller waiting. */
export function timeLeft({ deadline }: Caller, now: number): number {
  return deadline === undefined ? REQUEST_TIME_BUDGET : Math.max(0, Math.round(deadline - now - SECOND));
}

/** Reads a file of the calling node's run. `path` is the input field that names the file. */
export function readRunFile({ readFile }: Caller, name: string, path: string): Promise<Buffer> {
  if (!readFile) throw invalid(`${path} names a run's file, so it works only in a workflow's node`, path);
  return readFile(name);
}

/** What a caller needs in order to use an operation. */
export interface AccessRule {
  role: Role;
  /** If set, a key that is limited to some collections is rejected. */
  spansCollections?: true;
}

export function hasAccess(caller: Caller, { role, spansCollections }: AccessRule): boolean {
  return roles.indexOf(caller.role) >= roles.indexOf(role) && !(spansCollections && caller.collections);
}

export function requireAccess(caller: Caller, { role, spansCollections }: AccessRule): void {
  requireRole(caller, role);
  if (spansCollections && caller.collections) {
    throw new ShoalError("forbidden", "This needs a key that is not limited to collections");
  }
}

export function requireRole(caller: Caller, requiredRole: Role): void {
  if (hasAccess(caller, { role: requiredRole })) return;
  throw new ShoalError("forbidden", `This needs the ${requiredRole} role, and the key has ${caller.role}`);
}

export function canAccessCollection(caller: Caller, collectionId: string): boolean {
  return caller.collections?.includes(collectionId) ?? true;
}

/** A key that is limited to some collections can access only the uploads and match jobs that it created. */
export function canAccessOwnedBy(caller: Caller, ownerId: string): boolean {
  return caller.collections === undefined || caller.id === ownerId;
}

export function requireCollection(caller: Caller, collectionId: string): void {
  if (canAccessCollection(caller, collectionId)) return;
  throw new ShoalError("forbidden", "The key is limited to other collections", "collectionId");
}
