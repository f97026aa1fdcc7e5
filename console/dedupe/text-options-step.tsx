import { useSession } from "../app/session.ts";
import { Page } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { hrefOf } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { hasCode } from "../text/errors.ts";
import { filenameFrom, readSettingsFrom } from "./choices.ts";
import { MatchForm } from "./match-form.tsx";
import { Notes, PreviewTable } from "./preview.tsx";
import { ReadOptionsForm } from "./read-options-form.tsx";

export function TextOptionsStep({ uploadId, query }: { uploadId: string; query: URLSearchParams }) {
  const { client } = useSession();
  const readSettings = readSettingsFrom(uploadId, query);
  const load = useLoad((signal) => client.previewUpload(readSettings, { signal }), [readSettings]);
  const isTooLarge = hasCode(load.error, "too_large");
  return (
    <Page
      title={filenameFrom(query)}
      subtitle="Text matching joins the columns that you choose, and compares their spelling."
      back={{ title: "Match whole records", href: hrefOf(["dedupe", uploadId], query) }}
    >
      {isTooLarge ? (
        <Notes notes={[load.error?.message ?? ""]} />
      ) : (
        <Loaded load={load}>{(preview) => <PreviewTable {...preview} />}</Loaded>
      )}
      <ReadOptionsForm query={query} shouldOpen={hasCode(load.error, "invalid_request")} />
      {(load.value || isTooLarge) && <MatchForm uploadId={uploadId} query={query} preview={load.value} />}
    </Page>
  );
}
