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

/** A key contains its id, so checking it takes only one read. */
export function generateKey(id: string): string {
  return `shoal_${id}_${randomBytes(32).toString("hex")}`;
}

export function idOfKey(key: string): string | undefined {
  const [prefix, id = ""] = key.split("_");
  return prefix === "shoal" && isId(id) ? id : undefined;
}

/** A fast hash is enough: a key contains 256 random bits, so it cannot be guessed as a password can. */
export function hashKey(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}
