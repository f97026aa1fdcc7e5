import { unlessDeleted } from "../storage/change-row.ts";
import { readSecretText } from "../storage/secrets-manager.ts";
import type { Services } from "../storage/services.ts";
import type { Table } from "../storage/table.ts";
import { type Cache, createCache } from "../util/cache.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import type { Caller } from "./caller.ts";
import { hashKey, idOfKey, type KeyRow, keyRowKey } from "./key-row.ts";
import { isSameSecret } from "./same-secret.ts";

/**
 * How long keys are cached. Both times are below 30 s, because a revoked key must stop working within 30 s.
 * The admin key is cached longer, because Secrets Manager charges for each call.
 */
export const STORED_KEY_CACHE_TTL = 5 * SECOND;
const ADMIN_KEY_CACHE_TTL = 25 * SECOND;

/** The caller for the deployment's own admin key, which comes from the environment or from Secrets Manager. */
export const initialAdmin: Caller = { id: "admin", name: "admin", role: "admin" };

/** Cached access to the two kinds of API key: those stored in the table, and the deployment's admin key. */
export interface Keyring {
  stored: Cache<KeyRow>;
  adminKey(): Promise<string | undefined>;
}

export function createKeyring({ clock, config, secrets }: Services, table: Table): Keyring {
  const secret = createCache(clock, ADMIN_KEY_CACHE_TTL, (arn) => readSecretText(secrets, arn));
  return {
    stored: createCache(clock, STORED_KEY_CACHE_TTL, async (id) =>
      unlessDeleted(await table.get<KeyRow>(keyRowKey(id))),
    ),
    adminKey: async () => config.adminKey ?? secret.get(config.adminKeySecretArn()),
  };
}

const unknownKey = () => new ShoalError("unauthorized", "The API key is unknown or has been revoked");

export async function authenticate(keyring: Keyring, key: string | undefined): Promise<Caller> {
  if (!key) {
    throw new ShoalError(
      "unauthorized",
      "Send an API key as `Authorization: Bearer KEY` or `X-API-KEY: KEY`",
    );
  }
  const hash = hashKey(key);
  const id = idOfKey(key);
  const caller = (id && (await storedCaller(keyring, id, hash))) || (await adminCaller(keyring, hash));
  if (!caller) throw unknownKey();
  return withReauthentication(keyring, caller, hash);
}

/** Finds the caller behind a key that was authenticated earlier, unless the key has been revoked or rotated since. */
export async function callerOfKeyHash(
  keyring: Keyring,
  id: string,
  hash: string,
): Promise<Caller | undefined> {
  const caller = await (id === initialAdmin.id
    ? adminCaller(keyring, hash)
    : storedCaller(keyring, id, hash));
  return caller && withReauthentication(keyring, caller, hash);
}

function withReauthentication(keyring: Keyring, caller: Caller, hash: string): Caller {
  return {
    ...caller,
    async reauthenticate() {
      if (!(await callerOfKeyHash(keyring, caller.id, hash))) throw unknownKey();
    },
  };
}

async function storedCaller({ stored }: Keyring, id: string, hash: string): Promise<Caller | undefined> {
  let row = await stored.get(id);
  if (row && !isSameSecret(hash, row.hash)) {
    // The cached row may be stale. If another instance has just rotated the key, the new key should work at
    // once.
    stored.forget(id);
    row = await stored.get(id);
  }
  if (!row || !isSameSecret(hash, row.hash)) return undefined;
  return { id, name: row.name, role: row.role, collections: row.collections };
}

async function adminCaller(keyring: Keyring, hash: string): Promise<Caller | undefined> {
  const adminKey = await keyring.adminKey();
  return adminKey && isSameSecret(hash, hashKey(adminKey)) ? initialAdmin : undefined;
}
