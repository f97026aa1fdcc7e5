import { Page } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { currentHrefWith, hrefOf } from "../hooks/use-hash-route.ts";
import { filenameFrom, recordSettingsFrom } from "./choices.ts";
import { ColumnsPanel } from "./columns-panel.tsx";
import { FileReview } from "./file-review.tsx";
import { loadMatchedFile } from "./matched-file.ts";
import { Notes } from "./preview.tsx";
import { ReadOptionsForm } from "./read-options-form.tsx";
import { useMatchJob } from "./use-match-job.tsx";

export function RecordsStep({ uploadId, query }: { uploadId: string; query: URLSearchParams }) {
  const filename = filenameFrom(query);
  const matching = useMatchJob("Matching", recordSettingsFrom(uploadId, query), loadMatchedFile);
  const hasFailed = matching.load.error !== undefined;
  const otherOptions = (
    <>
      <ReadOptionsForm query={query} shouldOpen={hasFailed} />
      <p>
        <a href={hrefOf(["dedupe", uploadId, "text"], query)}>Match as text instead</a>{" "}
        <span class="quiet">
          to compare only the spelling of some columns, with a threshold that you set.
        </span>
      </p>
    </>
  );
  return (
    <Page title={filename} back={{ title: "Another file", href: "#/dedupe" }}>
      <Loaded {...matching}>
        {(file) => (
          <FileReview
            file={file}
            filename={filename}
            advice="To find looser matches, choose Adjust and lower the certainty."
          >
            <Notes notes={file.job.notes} filename={filename} />
            <ColumnsPanel file={file} query={query}>
              {otherOptions}
            </ColumnsPanel>
          </FileReview>
        )}
      </Loaded>
      {hasFailed && query.has("field") && (
        <a href={currentHrefWith({ field: "" })}>Undo your changes to the columns</a>
      )}
      {hasFailed && otherOptions}
    </Page>
  );
}
