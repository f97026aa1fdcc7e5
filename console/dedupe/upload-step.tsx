import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { Page } from "../components/page.tsx";
import { Loaded, Progress } from "../components/states.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";

export function UploadStep() {
  const [file, setFile] = useState<File | undefined>(undefined);
  return (
    <Page title="Clean a file" subtitle="Find the rows that are nearly the same, and keep one of each.">
      {file ? <Upload file={file} onCancel={() => setFile(undefined)} /> : <DropZone onFile={setFile} />}
    </Page>
  );
}

function DropZone({ onFile }: { onFile(file: File | undefined): void }) {
  const [isOver, setOver] = useState(false);
  return (
    <label
      class={isOver ? "drop over" : "drop"}
      onDragOver={(event) => {
        event.preventDefault();
        setOver(true);
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault();
        setOver(false);
        onFile(event.dataTransfer?.files[0]);
      }}
    >
      <span class="strong">Drop a file here, or choose one</span>
      <span class="quiet">
        CSV, TSV, Excel, JSON, Parquet or a plain list, up to 1 GB. It is kept for 7 days.
      </span>
      <input
        class="visually-hidden"
        type="file"
        onChange={(event) => onFile(event.currentTarget.files?.[0])}
      />
    </label>
  );
}

function Upload({ file, onCancel }: { file: File; onCancel(): void }) {
  const { client } = useSession();
  const [done, setDone] = useState(0);
  const load = useLoad(async (signal) => {
    if (file.size === 0) throw new Error(`${file.name} is empty`);
    const uploadId = await client.upload(file.name, file, { onProgress: setDone, signal });
    navigate(hrefOf(["dedupe", uploadId], { name: file.name }));
  }, []);
  return (
    <>
      <Loaded load={load} fallback={<Progress label={`Uploading ${file.name}`} done={done} />}>
        {() => null}
      </Loaded>
      <div class="row">
        <Button onClick={onCancel}>{load.error ? "Choose another file" : "Cancel"}</Button>
      </div>
    </>
  );
}
