import { useState } from "preact/hooks";
import type { Item } from "../../shared/client/index.ts";
import { tableOfItems, tableOfRecords } from "../../shared/transfer/export-table.ts";
import { type Json, stringifyJson } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox, Radios } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { saveFile, saveTable, type TableFormat, tableFormats } from "../files/save.ts";
import { formatCount } from "../text/format.ts";
import { parseFilters } from "./filter.ts";

const formats = {
  ...tableFormats,
  jsonl: { label: "JSON Lines", hint: "Whole items, as a backup. Importing the file restores them." },
};

interface Props {
  collectionId: string;
  name: string;
  itemKey?: string;
  where: string;
}

export function ExportButton({ collectionId, name, itemKey: key, where }: Props) {
  const { client, announce } = useSession();
  const [format, setFormat] = useState("xlsx");
  const [readCount, setReadCount] = useState(0);

  async function exportItems(values: FormValues, signal: AbortSignal) {
    // Updating an item does not move it in either of these orders, so no item is exported twice or skipped.
    const orderedBy = key === undefined ? "createdAt:asc" : "sortField";
    const items: Item[] = [];
    try {
      for await (const item of client.listItems(
        { collectionId, key, ...parseFilters(where), orderedBy, limit: 1000 },
        { signal },
      ))
        setReadCount(items.push(item));
    } finally {
      setReadCount(0);
    }
    if (format === "jsonl")
      return saveFile(
        `${name}.jsonl`,
        items.map((item) => `${stringifyJson(item)}\n`),
      );
    const table = values.isChecked("whole")
      ? await tableOfItems(items as unknown as Json[])
      : tableOfRecords(items.map(({ content }) => content as Json));
    return saveTable(name, table, format as TableFormat);
  }
  return (
    <DialogButton
      label="Export"
      title="Export items"
      confirmLabel="Export"
      onConfirm={exportItems}
      afterClose={announce}
    >
      <p>
        {key || where
          ? "This exports the items that match the key and the filters."
          : "This exports every item."}
      </p>
      <Radios label="Format" name="format" options={formats} initial={format} onChange={setFormat} />
      {format !== "jsonl" && <Checkbox label="Add columns for the keys, metadata and times" name="whole" />}
      {readCount > 0 && <p class="quiet">Read {formatCount(readCount, "item")}…</p>}
    </DialogButton>
  );
}
