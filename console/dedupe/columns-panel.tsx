import type { ComponentChildren } from "preact";
import type { FieldReport, FieldType } from "../../shared/client/index.ts";
import { Button } from "../components/button.tsx";
import { SelectField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { Table } from "../components/table.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { certainties } from "../review/evidence.ts";
import { columnChoicesFrom, formatColumnChoice } from "./choices.ts";
import { textsOf } from "./cleaned-file.ts";
import type { MatchedFile } from "./matched-file.ts";

const MAX_CHIPS = 16;
const EXAMPLE_ROWS = 50;

const typeLabels: Record<FieldType, string> = {
  name: "Person's name",
  given_name: "Given name",
  family_name: "Family name",
  organisation: "Organisation",
  email: "Email",
  phone: "Phone",
  address: "Address",
  postcode: "Postcode",
  date: "Date",
  number: "Number",
  coordinate: "Coordinate",
  identifier: "Identifier",
  category: "Category",
  text: "Text",
};
const useLabels = { compare: "Compare", must_match: "Must match", ignore: "Ignore" };

interface Props {
  file: MatchedFile;
  query: URLSearchParams;
  /** Other options, which come last. */
  children: ComponentChildren;
}

/** Says what each column was taken for, and opens into a form that changes it. */
export function ColumnsPanel({ file, query, children }: Props) {
  const { fields = [] } = file;
  const choices = columnChoicesFrom(query);
  const choiceOf = (name: string) => choices.find(({ column }) => column === name);
  const firstRows = Array.from({ length: Math.min(EXAMPLE_ROWS, file.rowCount) }, (_, row) =>
    textsOf(file, row),
  );
  const exampleOf = (name: string) =>
    firstRows.map((cells) => cells[file.columns.indexOf(name)]).find(Boolean);

  function matchAgain({ all, text }: FormValues) {
    const next = new URLSearchParams([...query].filter(([name]) => name !== "field"));
    const [types, uses] = [all("type"), all("use")];
    for (const [index, { column }] of fields.entries()) {
      const choice = { column, type: types[index] ?? "", use: uses[index] ?? "" };
      if (choice.type || choice.use) next.append("field", formatColumnChoice(choice));
    }
    next.set("certainty", text("certainty"));
    navigate(hrefOf(["dedupe", file.settings.source.uploadId], next));
  }

  return (
    <details class="card columns">
      <summary>
        <span class="chips">
          <span class="quiet">Columns</span>
          {fields.slice(0, MAX_CHIPS).map((field) => (
            <Chip key={field.column} {...field} mustMatch={choiceOf(field.column)?.use === "must_match"} />
          ))}
          {fields.length > MAX_CHIPS && <span class="chip unused">{fields.length - MAX_CHIPS} more</span>}
        </span>
        <span class="link">Adjust</span>
      </summary>
      <div class="stack">
        <Form class="stack" onSubmit={matchAgain}>
          <Table
            label="Columns"
            rows={fields}
            idOf={({ column }) => column}
            columns={{
              Column: ({ column }) => <span class="strong">{column}</span>,
              Example: ({ column }) => <span class="quiet line">{exampleOf(column)}</span>,
              Type: ({ column, type }) => (
                <Override
                  name="type"
                  column={column}
                  labels={typeLabels}
                  current={type}
                  chosen={choiceOf(column)?.type}
                />
              ),
              Use: ({ column, used }) => (
                <Override
                  name="use"
                  column={column}
                  labels={useLabels}
                  current={used ? "compare" : "ignore"}
                  chosen={choiceOf(column)?.use}
                />
              ),
              Weight: (field) => <Weight {...field} />,
            }}
          />
          <div class="filters">
            <SelectField
              label="Group rows that are at least"
              name="certainty"
              options={certainties}
              initial={query.get("certainty") ?? "0.5"}
            />
            <Button type="submit" kind="accent">
              Match again
            </Button>
          </div>
        </Form>
        {children}
      </div>
    </details>
  );
}

function Chip({ column, type, used, mustMatch }: FieldReport & { mustMatch: boolean }) {
  const use = used ? typeLabels[type].toLowerCase() : "ignored";
  const details = [use !== column.toLowerCase() && use, mustMatch && "must match"].filter(Boolean).join(", ");
  return (
    <span class={used ? "chip" : "chip unused"}>
      {column}
      {details && <span class="quiet"> · {details}</span>}
    </span>
  );
}

interface OverrideProps<Value extends string> {
  name: "type" | "use";
  column: string;
  labels: Record<Value, string>;
  current: Value;
  chosen?: string;
}

function Override<Value extends string>({ name, column, labels, current, chosen }: OverrideProps<Value>) {
  return (
    <select name={name} aria-label={`${name === "type" ? "Type" : "Use"} of ${column}`}>
      <option value="">{chosen ? "Automatic" : `${labels[current]} (auto)`}</option>
      {Object.entries<string>(labels).map(([value, label]) => (
        <option key={value} value={value} selected={value === chosen}>
          {label}
        </option>
      ))}
    </select>
  );
}

function Weight({ used, weight, reason }: FieldReport) {
  if (!used) return <span class="quiet">Left out: {reason}</span>;
  return (
    <span class="weight">
      <progress value={weight} aria-hidden="true" /> {Math.round(weight * 100)}%
    </span>
  );
}
