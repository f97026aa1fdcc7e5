import type { Output } from "../../shared/client/index.ts";
import { EmptyState } from "../components/states.tsx";
import { NUMBERS_LABEL, PLACEHOLDERS_LABEL } from "./choices.ts";

export type Preview = Output<"previewUpload">;

/**
 * Adapts a note from the file reader (shared/files). It removes the file name at the start, which is already
 * the page's title, and replaces the API's name for an option with the label in the form.
 */
function rewordForConsole(note: string, filename = ""): string {
  const text = (note.startsWith(`${filename}: `) ? note.slice(filename.length + 2) : note)
    .replace(
      /(?<=, set )(?:source\.)?(encoding|headerRow)(?=$| to 0$)/,
      (_, option) => `the reading option “${option === "encoding" ? "Encoding" : "Header row"}”`,
    )
    .replace("config.numbers_must_match", `“${NUMBERS_LABEL}”`)
    .replace("config.ignore_values", `“${PLACEHOLDERS_LABEL}”`);
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function Notes({ notes, filename }: { notes: string[]; filename?: string }) {
  return notes.map((note) => (
    <p key={note} class="note">
      {rewordForConsole(note, filename)}
    </p>
  ));
}

export function PreviewTable({ columns, rows, notes }: Preview) {
  return (
    <>
      <Notes notes={notes} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to be able to scroll it */}
      <section class="scrolls" aria-label="The first rows" tabIndex={0}>
        <table class="sheet">
          <thead>
            <tr>
              {columns.map((name, column) => (
                <th key={column}>{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((cells, row) => (
              <tr key={row}>
                {cells.map((cell, column) => (
                  <td key={column}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {rows.length === 0 && <EmptyState title="The file has no rows" />}
    </>
  );
}
