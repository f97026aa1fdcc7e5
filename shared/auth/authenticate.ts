import { timingSafeEqual } from "node:crypto";
import { GetSecretValueCommand } from "@aws-sdk/client-secrets-manager";
import { callAws } from "../storage/aws-errors.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import type { Services } from "../storage/services.ts";
import type { Table } from "../storage/table.ts";
import { type Cache, createCache } from "../util/cache.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import type { Caller } from "./caller.ts";
import { hashKey, idOfKey, type KeyRow, keyRowKey } from "./key-row.ts";

/** Both are inside the 30 s in which a revoked key must stop working. Secrets Manager charges by the call. */
const STORED_KEY_LIFETIME = 5 * SECOND;
const ADMIN_KEY_LIFETIME = 25 * SECOND;

const firstAdmin: Caller = { id: "admin", name: "admin", role: "admin" };

export interface Keyring {
  stored: Cache<KeyRow>;
  adminKey(): Promise<string | undefined>;
}

export function createKeyring({ clock, config, secrets }: Services, table: Table): Keyring {
  const secret = createCache(clock, ADMIN_KEY_LIFETIME, async (SecretId) => {
    const reply = await callAws("Secrets Manager", secrets.send(new GetSecretValueCommand({ SecretId })));
    return reply.SecretString?.trim();
  });
  return {
    stored: createCache(clock, STORED_KEY_LIFETIME, async (id) =>
      unlessDeleted(await table.get<KeyRow>(keyRowKey(id))),
    ),
    adminKey: async () => config.adminKey ?? secret.get(config.adminKeySecretArn()),
  };
}

export async function authenticate(keyring: Keyring, key: string | undefined): Promise<Caller> {
  if (!key) {
    throw new ShoalError(
      "unauthorized",
      "Send an API key as `Authorization: Bearer KEY` or `X-API-KEY: KEY`",
    );
  }
  const caller = (await storedCaller(keyring, key)) ?? (await adminCaller(keyring, key));
  if (!caller) throw new ShoalError("unauthorized", "The API key is unknown or has been revoked");
  return caller;
}

async function storedCaller({ stored }: Keyring, key: string): Promise<Caller | undefined> {
  const id = idOfKey(key);
  if (!id) return undefined;
  let row = await stored.get(id);
  if (row && !matches(key, row.hash)) {
    // Another instance may just have rotated it, and the new key should work at once.
    stored.forget(id);
    row = await stored.get(id);
  }
  if (!row || !matches(key, row.hash)) return undefined;
  return { id, name: row.name, role: row.role, collections: row.collections };
}

async function adminCaller(keyring: Keyring, key: string): Promise<Caller | undefined> {
  const adminKey = await keyring.adminKey();
  return adminKey && matches(key, hashKey(adminKey)) ? firstAdmin : undefined;
}

function matches(key: string, hash: string): boolean {
  return timingSafeEqual(Buffer.from(hashKey(key)), Buffer.from(hash));
}
