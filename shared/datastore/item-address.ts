import { unlessDeleted } from "../storage/change-row.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { showValue } from "../util/validate.ts";
import { decodeItemId, type ItemKeys } from "./item-id.ts";
import type { ItemRow } from "./item-row.ts";

/** With a nonce, an address means one specific item. Without one, it means whichever item has these keys now. */
export interface ItemAddress extends ItemKeys {
  nonce?: string;
}

export function addressOf(input: Partial<ItemKeys> & { itemId?: string }): ItemAddress {
  if (input.itemId === undefined) {
    const { key, sortField } = input;
    if (key !== undefined && sortField !== undefined) return { key, sortField };
    const missing = key === undefined ? "key" : "sortField";
    throw invalid(`${missing} is required: name the item by key and sortField, or by its itemId`, missing);
  }

  const identity = decodeItemId(input.itemId);
  if (!identity)
    throw new ShoalError("not_found", `There is no item with the id ${showValue(input.itemId)}`, "itemId");
  for (const field of ["key", "sortField"] as const) {
    if ((input[field] ?? identity[field]) === identity[field]) continue;
    throw invalid(
      `${field} is ${showValue(identity[field])} and cannot change; create a new item instead`,
      field,
    );
  }
  return identity;
}

export function requireItem(row: ItemRow | undefined, address: ItemAddress): ItemRow {
  const item = unlessDeleted(row);
  if (item && item.nonce === (address.nonce ?? item.nonce)) return item;
  if (address.nonce) throw new ShoalError("not_found", "The collection has no item with this id", "itemId");
  throw new ShoalError("not_found", `There is no item with ${describeKeys(address)}`);
}

export function requireVersion(
  item: ItemRow | undefined,
  expected: number | undefined,
  path = "expectedVersion",
): void {
  if (expected === undefined || expected === (item?.version ?? 0)) return;
  const found = item ? `the item is at version ${item.version}` : "the item does not exist";
  throw new ShoalError("conflict", `Version ${expected} was expected, and ${found}`, path);
}

export function describeKeys({ key, sortField }: ItemKeys): string {
  return `key ${showValue(key)} and sortField ${showValue(sortField)}`;
}
