import { ID_LENGTH, isId } from "../util/ids.ts";
import { limits } from "../util/limits.ts";

export interface ItemKeys {
  key: string;
  sortField: string;
}

export interface ItemIdentity extends ItemKeys {
  nonce: string;
}

/** This byte never occurs in UTF-8, so the keys need no escaping. */
const SEPARATOR = 0xff;

/** The id contains the item's keys, so a read by id is one strongly consistent GetItem. */
export function encodeItemId({ nonce, key, sortField }: ItemIdentity): string {
  const keys = Buffer.concat([Buffer.from(key), Buffer.of(SEPARATOR), Buffer.from(sortField)]);
  return nonce + keys.toString("base64url");
}

/** Returns undefined for any text that `encodeItemId` could not have produced. */
export function decodeItemId(itemId: string): ItemIdentity | undefined {
  const bytes = Buffer.from(itemId.slice(ID_LENGTH), "base64url");
  const split = bytes.indexOf(SEPARATOR);
  const [key, sortField] = [bytes.subarray(0, Math.max(0, split)), bytes.subarray(split + 1)];
  if ([key, sortField].some(({ length }) => length === 0 || length > limits.keyBytes)) return undefined;
  const identity = {
    nonce: itemId.slice(0, ID_LENGTH),
    key: key.toString(),
    sortField: sortField.toString(),
  };
  return isId(identity.nonce) && encodeItemId(identity) === itemId ? identity : undefined;
}
