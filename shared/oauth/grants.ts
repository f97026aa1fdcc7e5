/**
 * A grant is one approval of one client. Its row holds the hashes of its code and tokens, so spending one and
 * issuing the next is a single write. Only a person with an API key can create a row.
 *
 * A code or token is `shoal-KIND_GRANT_SECRET`. It contains its grant's id, so checking it takes only one read.
 */

import { randomBytes } from "node:crypto";
import { callerOfKeyHash } from "../auth/authenticate.ts";
import type { Caller } from "../auth/caller.ts";
import { hashKey } from "../auth/key-row.ts";
import { isSameSecret } from "../auth/same-secret.ts";
import type { Context } from "../operation/context.ts";
import {
  changeIfPresent,
  createRow,
  tombstoneAt,
  unlessDeleted,
  type VersionedRow,
} from "../storage/change-row.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { expiryAfterDays, HOUR, hasExpired, MINUTE, SECOND } from "../util/time.ts";

const CODE_LIFETIME = 5 * MINUTE;
export const ACCESS_TOKEN_LIFETIME = HOUR;
const REFRESH_TOKEN_DAYS = 30;
/** A refresh token still works this long after it is replaced, because a client may retry, or refresh twice at once. */
const REFRESH_GRACE = 30 * SECOND;
const MAX_TOKEN_PAIRS = 10;

export interface Approval {
  clientId: string;
  /** Where the grant was approved. Its code and tokens work only there. */
  origin: string;
  keyId: string;
  /** The grant ends when the key no longer has this hash. */
  keyHash: string;
  isReadOnly: boolean;
  redirectUri: string;
  codeChallenge: string;
}

interface TokenPair {
  accessHash: string;
  refreshHash: string;
  issuedAt: number;
  replacedAt?: number;
}

export interface GrantRow extends Approval, VersionedRow {
  codeHash: string;
  codeExpiresAt: number;
  /**
   * All of a grant's refresh tokens start with the same secret text, and this is its hash. It identifies a token
   * that is too old to be in `tokens`. It is set when the code is spent.
   */
  familyHash?: string;
  /** The latest tokens, oldest first. */
  tokens: TokenPair[];
}

const grantRowKey = (id: string) => ({ pk: partitions.oauthGrants + id, sk: "grant" });
const randomText = () => randomBytes(32).toString("hex");
const newSecret = (kind: "code" | "access" | "refresh", id: string) => `shoal-${kind}_${id}_${randomText()}`;
const familyOf = (refreshToken: string) => refreshToken.split("_", 3).join("_");
const matches = (secret: string, hash: string | undefined) =>
  hash !== undefined && isSameSecret(hashKey(secret), hash);

export const isAccessToken = (text: string) => text.startsWith("shoal-access_");

/** Stores an approval, and returns its authorization code. */
export async function createGrant(context: Context, approval: Approval): Promise<string> {
  const id = context.newId();
  const code = newSecret("code", id);
  const codeExpiresAt = context.clock() + CODE_LIFETIME;
  const expiresAt = Math.ceil(codeExpiresAt / SECOND);
  const row = { ...approval, nonce: id, codeHash: hashKey(code), codeExpiresAt, tokens: [], expiresAt };
  await createRow<GrantRow>(context.table, grantRowKey(id), row);
  return code;
}

/** Returns the grant that a code or token belongs to, even if that code or token is spent or has expired. */
export async function findGrant(
  { table, clock }: Context,
  origin: string,
  kind: "code" | "access" | "refresh",
  secret: string,
): Promise<GrantRow | undefined> {
  const [, id = ""] = secret.split("_");
  const grant = isId(id) ? unlessDeleted(await table.get<GrantRow>(grantRowKey(id))) : undefined;
  if (!grant || grant.origin !== origin || hasExpired(grant, clock())) return undefined;
  const belongs = {
    code: () => matches(secret, grant.codeHash),
    access: () => grant.tokens.some(({ accessHash }) => matches(secret, accessHash)),
    refresh: () => matches(familyOf(secret), grant.familyHash),
  };
  return belongs[kind]() ? grant : undefined;
}

/** The key is looked up each time, so a grant has only the access that its key has now. */
export async function callerOfGrant({ keyring }: Context, grant: GrantRow): Promise<Caller | undefined> {
  const caller = await callerOfKeyHash(keyring, grant.keyId, grant.keyHash);
  return caller && { ...caller, role: grant.isReadOnly ? "read" : caller.role, origin: grant.origin };
}

export async function callerOfAccessToken(context: Context, origin: string, token: string): Promise<Caller> {
  const grant = await findGrant(context, origin, "access", token);
  const pair = grant?.tokens.find(({ accessHash }) => matches(token, accessHash));
  if (!grant || !pair || pair.issuedAt + ACCESS_TOKEN_LIFETIME <= context.clock())
    throw new ShoalError("unauthorized", "The access token is unknown, has expired or has been revoked");
  const caller = await callerOfGrant(context, grant);
  if (!caller)
    throw new ShoalError(
      "unauthorized",
      "The API key that approved this client has been revoked or rotated. Connect again",
    );
  return caller;
}

/**
 * Spends a refresh token, or the grant's code if none is given, and returns new tokens. If it was already spent,
 * someone may have a stolen copy. The grant then ends, and this returns undefined.
 */
export async function issueTokens({ table, clock }: Context, grant: GrantRow, spentRefreshToken?: string) {
  const now = clock();
  const family = spentRefreshToken ? familyOf(spentRefreshToken) : newSecret("refresh", grant.nonce);
  const accessToken = newSecret("access", grant.nonce);
  const refreshToken = `${family}_${randomText()}`;
  const pair = { accessHash: hashKey(accessToken), refreshHash: hashKey(refreshToken), issuedAt: now };

  const changed = await changeIfPresent(table, grant, (current) => {
    const earlier = spentRefreshToken
      ? afterRefresh(current.tokens, spentRefreshToken, now)
      : current.familyHash === undefined && [];
    if (!earlier) return ended(current, now);
    return {
      ...current,
      familyHash: hashKey(family),
      tokens: [...earlier, pair].slice(-MAX_TOKEN_PAIRS),
      expiresAt: expiryAfterDays(now, REFRESH_TOKEN_DAYS),
    };
  });
  return unlessDeleted(changed) && { accessToken, refreshToken };
}

/** Returns the tokens as they are after one of them is spent, or undefined if it cannot be spent again. */
function afterRefresh(tokens: TokenPair[], refreshToken: string, now: number): TokenPair[] | undefined {
  const spent = tokens.find(({ refreshHash }) => matches(refreshToken, refreshHash));
  if (!spent) return undefined;
  if (spent.replacedAt !== undefined) return now < spent.replacedAt + REFRESH_GRACE ? tokens : undefined;
  // A repeated refresh leaves two current tokens. Spending either replaces both, so only one holder can continue.
  return tokens.map((pair) => ({ ...pair, replacedAt: pair.replacedAt ?? now }));
}

export async function endGrant({ table, clock }: Context, grant: GrantRow): Promise<void> {
  await changeIfPresent(table, grant, (current) => ended(current, clock()));
}

function ended(grant: GrantRow, now: number): GrantRow {
  return { ...grant, ...tombstoneAt(now) };
}
