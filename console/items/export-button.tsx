import { useState } from "preact/hooks";
import type { Item } from "../../shared/client/index.ts";
import { tableOfItems, tableOfRecords } from "../../shared/transfer/export-table.ts";
import { HIDDEN_TRIGGERS_WARNING, hasHiddenTriggers } from "../../shared/transfer/hidden-triggers.ts";
import { type Json, stringifyJson } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { Dialog, DialogButton } from "../components/dialog.tsx";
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
  const [isWarningOpen, setWarningOpen] = useState(false);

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
    if (format === "jsonl") {
      const lines = items.map((item) => `${stringifyJson(item)}\n`);
      return { notice: await saveFile(`${name}.jsonl`, lines), shouldWarn: items.some(hasHiddenTriggers) };
    }
    const table = values.isChecked("whole")
      ? await tableOfItems(items as unknown as Json[])
      : tableOfRecords(items.map(({ content }) => content as Json));
    return { notice: await saveTable(name, table, format as TableFormat), shouldWarn: false };
  }
  return (
    <>
      <DialogButton
        label="Export"
        title="Export items"
        confirmLabel="Export"
        onConfirm={exportItems}
        afterClose={({ notice, shouldWarn }) => {
          announce(notice);
          setWarningOpen(shouldWarn);
        }}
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
      {isWarningOpen && (
        <Dialog title="This export is not a backup" onClose={() => setWarningOpen(false)}>
          {(close) => (
            <div class="stack">
              <p class="problem" role="alert">
                {HIDDEN_TRIGGERS_WARNING}.
              </p>
              <div class="row end">
                <Button onClick={close}>Close</Button>
              </div>
            </div>
          )}
        </Dialog>
      )}
    </>
  );
}
