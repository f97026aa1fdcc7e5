import { createHash, randomBytes } from "node:crypto";
import type { VersionedRow } from "../storage/change-row.ts";
import type { RowKey } from "../storage/table.ts";
import { partitions } from "../topology.ts";
import { isId } from "../util/ids.ts";
import type { Role } from "./caller.ts";

export interface KeyRow extends VersionedRow {
  name: string;
  role: Role;
  collections?: string[];
  hash: string;
  createdAt: string;
  rotatedAt?: string;
}

export function keyRowKey(id: string): RowKey {
  return { pk: partitions.apiKeys, sk: id };
}

/** A key carries its id, so checking it is one read. */
export function generateKey(id: string): string {
  return `shoal_${id}_${randomBytes(32).toString("hex")}`;
}

export function idOfKey(key: string): string | undefined {
  const [prefix, id = ""] = key.split("_");
  return prefix === "shoal" && isId(id) ? id : undefined;
}

/** Keys hold 256 random bits, so a slow hash would add nothing. */
export function hashKey(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}
