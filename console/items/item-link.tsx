import type { Item } from "../../shared/client/index.ts";
import { itemHref } from "../collections/links.ts";

type ItemKeys = Pick<Item, "collectionId" | "itemId" | "key" | "sortField">;

/** Whether Shoal made this `sortField` from the time of the write. Such a value tells a person nothing. */
export const isGenerated = (sortField: string) =>
  /^\d{4}-\d\d-\d\dT[\d:.]{12}Z_[0-9A-Z]{16}$/.test(sortField);

/** Of a generated `sortField`, only the end is shown, which is enough to tell items apart. */
export const shortSortField = (sortField: string) =>
  isGenerated(sortField) ? `…${sortField.slice(-4)}` : sortField;

export const itemNameOf = ({ key, sortField }: ItemKeys) => `${key} / ${shortSortField(sortField)}`;

export function ItemLink({ item, showsKey }: { item: ItemKeys; showsKey: boolean }) {
  return (
    <a class="line" href={itemHref(item.collectionId, item.itemId)} title={`${item.key} / ${item.sortField}`}>
      {showsKey ? itemNameOf(item) : shortSortField(item.sortField)}
    </a>
  );
}
