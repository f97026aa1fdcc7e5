import { useState } from "preact/hooks";
import { Button } from "../components/button.tsx";
import { Checkbox, CodeField, SelectField, TextField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { cleanUpLabels, NUMBERS_LABEL, PLACEHOLDERS_LABEL } from "./choices.ts";
import type { Preview } from "./preview.tsx";

const scorers = {
  trigram: "Trigram: names with typos",
  weighted: "Weighted: long names, products, addresses",
  levenshtein: "Levenshtein: codes and short names",
};

const fieldNames = ["column", "ignore", "numbers", "placeholders"];

interface Props {
  uploadId: string;
  query: URLSearchParams;
  /** Absent if the file is too large to preview. */
  preview?: Preview;
}

export function MatchForm({ uploadId, query, preview }: Props) {
  const chosen = query.getAll("column");
  const isIgnored = (name: string) =>
    query.has("scorer") ? query.getAll("ignore").includes(name) : name !== "use_token_sort";
  const [lacksColumns, setLacksColumns] = useState(false);
  function submit(values: FormValues) {
    const columns = preview
      ? values.all("column")
      : values
          .text("typed")
          .split("\n")
          .map((name) => name.trim());
    if (preview && columns.length === 0) return setLacksColumns(true);
    const next = new URLSearchParams([...query].filter(([name]) => !fieldNames.includes(name)));
    for (const column of columns) next.append("column", column);
    for (const cleanUp of values.all("ignore")) next.append("ignore", cleanUp);
    if (values.isChecked("numbers")) next.set("numbers", "on");
    if (values.text("placeholders")) next.set("placeholders", values.text("placeholders"));
    next.set("scorer", values.text("scorer"));
    // Saves the choices in the current history entry, so that the back button restores them.
    history.replaceState(null, "", hrefOf(["dedupe", uploadId, "text"], next));
    navigate(hrefOf(["dedupe", uploadId, "review"], next));
  }
  return (
    <Form class="card stack" onSubmit={submit} onInput={() => setLacksColumns(false)}>
      {preview ? (
        <ColumnChecks columns={preview.columns} chosen={chosen} />
      ) : (
        <CodeField
          label="Columns to compare"
          name="typed"
          rows={3}
          initial={chosen.join("\n")}
          hint="One column name or number on each line"
        />
      )}
      <fieldset>
        <legend>Ignore differences in</legend>
        <div class="choices">
          {Object.entries(cleanUpLabels).map(([name, label]) => (
            <Checkbox key={name} label={label} name="ignore" value={name} initial={isIgnored(name)} />
          ))}
        </div>
      </fieldset>
      <Checkbox label={NUMBERS_LABEL} name="numbers" initial={query.has("numbers")} />
      <TextField
        label={PLACEHOLDERS_LABEL}
        name="placeholders"
        initial={query.get("placeholders")}
        placeholder="N/A, NULL, unknown and other placeholders"
        hint="Separate them with commas. For none, type only a comma."
      />
      <div class="slim">
        <SelectField
          label="Scorer"
          name="scorer"
          options={scorers}
          initial={query.get("scorer") ?? "trigram"}
        />
      </div>
      {lacksColumns && (
        <p class="problem" role="alert">
          Tick at least one column to compare.
        </p>
      )}
      <div class="row">
        <Button type="submit" kind="primary">
          Find duplicates
        </Button>
      </div>
    </Form>
  );
}

function ColumnChecks({ columns, chosen }: { columns: string[]; chosen: string[] }) {
  return (
    <fieldset>
      <legend>Columns to compare</legend>
      <div class="choices">
        {columns.map((name, index) => {
          // A column whose name is empty or repeated can only be requested by number.
          const value =
            name && columns.indexOf(name) === columns.lastIndexOf(name) ? name : String(index + 1);
          const isChosen = columns.length === 1 || chosen.includes(value);
          return (
            <Checkbox
              key={value}
              label={name || `Column ${value}`}
              name="column"
              value={value}
              initial={isChosen}
            />
          );
        })}
      </div>
      <small>The chosen columns are joined into one text. The cleaned file keeps every column.</small>
    </fieldset>
  );
}
