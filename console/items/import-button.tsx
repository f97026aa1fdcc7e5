import { useMemo, useState } from "preact/hooks";
import { columnsOf } from "../../shared/transfer/export-table.ts";
import { itemFromExport, recordsToItems, withoutExpired } from "../../shared/transfer/records-to-items.ts";
import { withTypedCells } from "../../shared/transfer/typed-cells.ts";
import type { Json } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { Dialog } from "../components/dialog.tsx";
import { DropZone } from "../components/drop-zone.tsx";
import { Checkbox, SelectField, TextField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { ErrorMessage, Loaded, Progress } from "../components/states.tsx";
import { readSettingsFrom } from "../dedupe/choices.ts";
import { Notes } from "../dedupe/preview.tsx";
import { ReadOptionsForm } from "../dedupe/read-options-form.tsx";
import { withoutExtension } from "../files/save.ts";
import { useAction } from "../hooks/use-action.ts";
import { useLoad } from "../hooks/use-load.ts";
import { useUnmountSignal } from "../hooks/use-unmount-signal.ts";
import { hasCode } from "../text/errors.ts";
import { formatCount, formatFileLimit } from "../text/format.ts";
import { type ImportResult, loadRecords, requireValidItems, storeItems } from "./import.ts";

const MAX_LISTED = 10;

export function ImportButton({ collectionId, onImport }: { collectionId: string; onImport(): void }) {
  const { limits } = useSession();
  const [isOpen, setOpen] = useState(false);
  const [file, setFile] = useState<File | undefined>(undefined);
  function onClose() {
    setOpen(false);
    setFile(undefined);
    if (file) onImport();
  }
  return (
    <>
      <Button onClick={() => setOpen(true)}>Import</Button>
      {isOpen && (
        <Dialog title={file ? `Import ${file.name}` : "Import a file"} onClose={onClose}>
          {(close) =>
            file ? (
              <FileImport collectionId={collectionId} file={file} close={close} />
            ) : (
              <div class="stack">
                <DropZone
                  hint={`CSV, TSV, Excel, Parquet, JSON or an export, up to ${formatFileLimit(limits.convertBytes)}`}
                  onFile={setFile}
                />
                <CancelRow close={close} />
              </div>
            )
          }
        </Dialog>
      )}
    </>
  );
}

function CancelRow({ close }: { close(): void }) {
  return (
    <div class="row end">
      <Button onClick={close}>Cancel</Button>
    </div>
  );
}

interface Props {
  collectionId: string;
  file: File;
  close(): void;
}

function FileImport(props: Props) {
  const { client } = useSession();
  const { file, close } = props;
  const [readOptions, setReadOptions] = useState(new URLSearchParams());
  const upload = useLoad(async (signal) => {
    if (file.size === 0) throw new Error(`${file.name} is empty`);
    return client.upload(file.name, file, { signal });
  }, []);
  const read = useLoad(
    async (signal) =>
      upload.value ? loadRecords(client, readSettingsFrom(upload.value, readOptions), signal) : undefined,
    [upload.value, String(readOptions)],
  );
  return (
    <div class="stack">
      <Loaded load={upload}>
        {() => (
          <>
            <ReadOptionsForm
              query={readOptions}
              shouldOpen={hasCode(read.error, "invalid_request")}
              onApply={(options) => setReadOptions(new URLSearchParams(options))}
            />
            <Notes notes={read.value?.notes ?? []} />
            <Loaded load={read}>
              {(loaded) => loaded && <ImportForm {...props} records={loaded.records} />}
            </Loaded>
          </>
        )}
      </Loaded>
      {!read.value && <CancelRow close={close} />}
    </div>
  );
}

function ImportForm({ collectionId, file, records, close }: Props & { records: Json[] }) {
  const { client, announce } = useSession();
  const signal = useUnmountSignal();
  const isExport = useMemo(() => records.every(itemFromExport), [records]);
  const columns = useMemo(() => columnsOf(records), [records]);
  const [done, setDone] = useState(0);
  const [result, setResult] = useState<ImportResult | undefined>(undefined);

  const action = useAction(async (values: FormValues) => {
    const flags = isExport ? {} : { key: values.text("key"), sortColumn: values.optional("sortColumn") };
    const unexpired = withoutExpired(recordsToItems(records, flags, file.name), Date.now());
    const { schema } = await client.getCollection({ collectionId });
    const items = isExport ? unexpired : withTypedCells(unexpired, schema);
    // Keys and sizes have been checked. An export also has triggers and job settings.
    if (schema || isExport) await requireValidItems(client, collectionId, items, signal);
    const target = { collectionId, triggerChanges: values.isChecked("triggers") };
    const result = await storeItems(client, target, items, { signal, onProgress: setDone });
    if (result.problems.length > 0 || signal.aborted) setResult(result);
    else close();
    announce(`Imported ${formatCount(result.storedCount, "item")}`);
  });
  if (result) return <Problems {...result} close={close} />;

  const topColumns = columns.filter((name) => !name.includes(".") || Object.hasOwn(Object(records[0]), name));
  return (
    <Form class="stack" onSubmit={action.run}>
      {isExport ? (
        <p>
          This is an export of {formatCount(records.length, "item")}. They get their keys and metadata back.
        </p>
      ) : (
        <>
          <p>
            Each of its {formatCount(records.length, "row")} becomes an item, with these fields:{" "}
            <span class="quiet">
              {columns.slice(0, MAX_LISTED).join(", ")}
              {columns.length > MAX_LISTED && ", …"}
            </span>
          </p>
          <TextField
            label="Key"
            name="key"
            initial={withoutExtension(file.name)}
            required
            hint="The items are stored under this key."
          />
          <SelectField
            label="Id column"
            name="sortColumn"
            options={{ "": "None", ...Object.fromEntries(topColumns.map((name) => [name, name])) }}
            initial=""
            hint="It becomes the sort field, so a second import cannot add the same row again."
          />
        </>
      )}
      <Checkbox label="Fire the collection's triggers" name="triggers" initial />
      {action.isBusy && <Progress label="Importing…" done={done} />}
      <ErrorMessage error={action.error} />
      <div class="row end">
        <Button onClick={close}>{action.isBusy ? "Stop" : "Cancel"}</Button>
        <Button type="submit" kind="primary" isDisabled={action.isBusy || records.length === 0}>
          Import {formatCount(records.length, "item")}
        </Button>
      </div>
    </Form>
  );
}

function Problems({ storedCount, problems, close }: ImportResult & { close(): void }) {
  return (
    <div class="stack">
      <div class="problem stack" role="alert">
        <p class="strong">Only {formatCount(storedCount, "item was", "items were")} imported.</p>
        {problems.slice(0, MAX_LISTED).map((problem) => (
          <p key={problem}>{problem}</p>
        ))}
        {problems.length > MAX_LISTED && (
          <p>And {formatCount(problems.length - MAX_LISTED, "more problem")}.</p>
        )}
      </div>
      <div class="row end">
        <Button onClick={close}>Close</Button>
      </div>
    </div>
  );
}
