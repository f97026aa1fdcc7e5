import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { DropZone } from "../components/drop-zone.tsx";
import { Page, Section } from "../components/page.tsx";
import { Loaded, Progress } from "../components/states.tsx";
import { Table } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { sampleFile } from "../samples/sample-data.ts";
import { formatFileLimit, formatNumber } from "../text/format.ts";
import { listSavedReviews } from "./saved-decisions.ts";

export function UploadStep() {
  const { limits } = useSession();
  const [file, setFile] = useState<File | undefined>(undefined);
  return (
    <Page
      title="Clean a file"
      subtitle="Find the rows that are the same person, firm or product, and keep one of each."
    >
      {file ? (
        <Upload file={file} onCancel={() => setFile(undefined)} />
      ) : (
        <>
          <DropZone
            hint={`CSV, TSV, Excel, Parquet, JSON or a plain list, up to ${formatFileLimit(limits.uploadBytes)}. It is kept for 7 days.`}
            onFile={setFile}
          />
          <div class="row">
            <Button onClick={() => setFile(sampleFile())}>Try a sample file</Button>
          </div>
        </>
      )}
      <RecentFiles />
    </Page>
  );
}

function RecentFiles() {
  const reviews = listSavedReviews();
  if (reviews.length === 0) return null;
  return (
    <Section title="Continue a review">
      <Table
        label="Reviews"
        rows={reviews}
        idOf={({ href }) => href}
        columns={{
          File: ({ filename, href }) => <a href={href}>{filename}</a>,
          Decisions: ({ decisions }) => formatNumber(decisions.length),
          "Last change": ({ savedAt }) => <Time at={savedAt} />,
        }}
      />
    </Section>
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
