import type { Item } from "../../shared/client/index.ts";
import { columnsOf } from "../../shared/transfer/export-table.ts";
import { isObject, type Json } from "../../shared/util/json/value.ts";
import { type Column, Table } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { fieldTextsOf, shortNameOf } from "../text/fields.ts";
import { formatCount } from "../text/format.ts";
import { jsonPreview } from "../text/json.ts";
import { ItemLink } from "./item-link.tsx";

const MAX_COLUMNS = 30;
/** Contents are alike if they fill at least this share of the cells of their table. */
const MIN_FILLED_SHARE = 0.55;

export function ItemTable({ items }: { items: Item[] }) {
  const contentColumns = contentColumnsOf(items);
  const [key, ...otherKeys] = new Set(items.map((item) => item.key));
  const hiddenCount = contentColumns.length - MAX_COLUMNS;
  const hasMetadata = ({ metadata }: Item) => Object.keys(metadata).length > 0;
  const metadata: Column<Item> = [
    "Metadata",
    (item) => hasMetadata(item) && <code class="line">{jsonPreview(item.metadata)}</code>,
  ];
  const columns: Column<Item>[] = [
    ["Item", (item) => <ItemLink item={item} showsKey={otherKeys.length > 0} />],
    ...contentColumns.slice(0, MAX_COLUMNS),
    ...(items.some(hasMetadata) ? [metadata] : []),
    [
      "Updated",
      ({ updatedAt }) => (
        <span class="line quiet">
          <Time at={updatedAt} isShort />
        </span>
      ),
    ],
  ];
  return (
    <>
      <div class="scrolls">
        <Table label="Items" rows={items} idOf={({ itemId }) => itemId} columns={columns} />
      </div>
      <small>
        {otherKeys.length === 0 && (
          <>
            These items have the key <code>{key}</code>.{" "}
          </>
        )}
        {hiddenCount > 0 && `Open an item to see ${formatCount(hiddenCount, "more field")}.`}
      </small>
    </>
  );
}

/** Returns a column for each field if the contents are alike, and otherwise one column of JSON. */
function contentColumnsOf(items: Item[]): Column<Item>[] {
  const contents = items.map(({ content }) => content as Json);
  const fields = new Map(items.map((item) => [item, fieldTextsOf(item.content as Json)]));
  const names = columnsOf(contents);
  const filledCount = [...fields.values()].reduce((count, { size }) => count + size, 0);
  if (!contents.every(isObject) || filledCount <= MIN_FILLED_SHARE * names.length * items.length)
    return [["Content", ({ content }) => <code class="clamp">{jsonPreview(content)}</code>]];
  return names.map((name) => [
    shortNameOf(name, names),
    (item) => {
      const text = jsonPreview(fields.get(item)?.get(name) ?? "");
      return (
        text && (
          <span class="line" title={text}>
            {text}
          </span>
        )
      );
    },
  ]);
}
