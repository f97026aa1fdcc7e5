import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox, Radios } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { saveFile, saveTable, type TableFormat, tableFormats, withoutExtension } from "../files/save.ts";
import { cleanedTable, groupedTable } from "./cleaned-file.ts";
import { type Decision, toPairs } from "./decisions.ts";
import { runMatchJob } from "./match-job.ts";
import type { MatchedFile } from "./matched-file.ts";

const tables = {
  cleaned: {
    label: "The cleaned file",
    hint: "One row for each group. Groups that you have not reviewed are merged too.",
  },
  matches: { label: "Every row with its group", hint: "Nothing is removed." },
};
const contents = {
  ...tables,
  decisions: { label: "Your decisions", hint: "A JSON file for shoal dedupe --decisions." },
};
const dialog = { kind: "primary", label: "Download…", title: "Download", confirmLabel: "Download" } as const;

interface Props {
  file: MatchedFile;
  filename: string;
  groups: Decision[];
  decisions: Decision[];
  isDisabled?: boolean;
}

export function DownloadButton({ file, filename, groups, decisions, isDisabled }: Props) {
  const { announce } = useSession();
  const [content, setContent] = useState("cleaned");
  function download(values: FormValues) {
    const name = `${withoutExtension(filename)}-${content}`;
    if (content === "decisions") return saveFile(`${name}.json`, [JSON.stringify(toPairs(decisions)), "\n"]);
    const table =
      content === "cleaned"
        ? cleanedTable(file, groups, values.isChecked("fill"))
        : groupedTable(file, groups);
    return saveTable(name, table, values.text("format") as TableFormat);
  }
  return (
    <DialogButton {...dialog} isDisabled={isDisabled} onConfirm={download} afterClose={announce}>
      <Radios label="Content" name="content" options={contents} initial={content} onChange={setContent} />
      {content !== "decisions" && (
        <Radios
          label="Format"
          name="format"
          options={tableFormats}
          initial={/\.xlsx?$/i.test(filename) ? "xlsx" : "csv"}
        />
      )}
      {content === "cleaned" && file.fields && (
        <Checkbox label="Fill a kept row's blanks from its duplicates" name="fill" initial />
      )}
    </DialogButton>
  );
}

/** For a file that is too large for the browser. The server writes the CSV. */
export function ServerDownloadButton({ file, isDisabled }: Pick<Props, "file" | "isDisabled">) {
  const { client } = useSession();
  async function download(values: FormValues, signal: AbortSignal) {
    const cleaning = {
      output_format: file.fields ? "merged_records" : "deduped_indices",
      explain: undefined,
    } as const;
    const { jobId } =
      values.text("content") === "cleaned"
        ? await runMatchJob(client, file.settings, cleaning, { signal })
        : file.job;
    const result = await client.getMatchResult({ jobId, format: "csv" }, { signal });
    // The file is served as an attachment, so the browser stays on this page.
    if ("url" in result) location.assign(result.url);
  }
  return (
    <DialogButton {...dialog} isDisabled={isDisabled} onConfirm={download}>
      <Radios label="Content" name="content" options={tables} initial="cleaned" />
      <p class="quiet">A file of this size comes as CSV, and can take a few minutes to write.</p>
    </DialogButton>
  );
}
