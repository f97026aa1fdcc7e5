import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";

/** Each role may do all that those before it may. */
export const roles = ["read", "write", "admin"] as const;
export type Role = (typeof roles)[number];

export interface Caller {
  id: string;
  name: string;
  role: Role;
  /** Absent for a key that reaches every collection. */
  collections?: string[];
  /** The scheme and host that it reached Shoal at, for links in answers. */
  origin?: string;
  /** For a workflow's node: how many runs are waiting above its own. */
  runDepth?: number;
  /** For a workflow's node: a key for this piece of work, which is the same if a crash makes the node run again. */
  onceKeyFor?(work: unknown): string;
  /** When it must have its answer, if it is not a request. */
  deadline?: number;
}

/** Inside the gateway's 30 s. */
export const REQUEST_TIME = 25 * SECOND;

/** How long an operation may keep this caller waiting. */
export function timeLeft({ deadline }: Caller, now: number): number {
  return deadline === undefined ? REQUEST_TIME : Math.max(0, Math.round(deadline - now - SECOND));
}

export interface Access {
  role: Role;
  /** Closed to keys that are limited to some collections. */
  spansCollections?: true;
}

export function mayUse(caller: Caller, { role, spansCollections }: Access): boolean {
  return roles.indexOf(caller.role) >= roles.indexOf(role) && !(spansCollections && caller.collections);
}

export function requireAccess(caller: Caller, { role, spansCollections }: Access): void {
  requireRole(caller, role);
  if (spansCollections && caller.collections) {
    throw new ShoalError("forbidden", "This needs a key that is not limited to collections");
  }
}

export function requireRole(caller: Caller, needed: Role): void {
  if (mayUse(caller, { role: needed })) return;
  throw new ShoalError("forbidden", `This needs the ${needed} role, and the key has ${caller.role}`);
}

export function canAccessCollection(caller: Caller, collectionId: string): boolean {
  return caller.collections?.includes(collectionId) ?? true;
}

/** A key that is limited to some collections reaches only its own uploads and match jobs. */
export function canAccessOwnedBy(caller: Caller, ownerId: string): boolean {
  return caller.collections === undefined || caller.id === ownerId;
}

export function requireCollection(caller: Caller, collectionId: string): void {
  if (canAccessCollection(caller, collectionId)) return;
  throw new ShoalError("forbidden", "The key is limited to other collections", "collectionId");
}
