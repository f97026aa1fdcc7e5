import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import type { Pages, Paging } from "../hooks/use-pages.ts";
import { Button } from "./button.tsx";
import { Loaded } from "./states.tsx";

interface TableProps<Row> {
  label: string;
  idOf(row: Row): string;
  /** Maps each column heading to a function that renders its cell. */
  columns: Record<string, (row: Row) => ComponentChildren>;
  actions?: false | ((row: Row) => ComponentChildren);
}

/** On a narrow screen, the CSS shows each row as a list, and labels each cell with its `data-label`. */
export function Table<Row>({ label, rows, idOf, columns, actions }: TableProps<Row> & { rows: Row[] }) {
  return (
    <table class="records" aria-label={label}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th key={heading}>{heading}</th>
          ))}
          {actions && <th aria-label="Actions" />}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={idOf(row)}>
            {Object.entries(columns).map(([heading, cell]) => (
              <td key={heading} data-label={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
            {actions && (
              <td class="actions">
                <div class="row">{actions(row)}</div>
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function PagedTable<Row>({
  pages,
  empty,
  ...tableProps
}: TableProps<Row> & { pages: Pages<Row>; empty: ComponentChildren }) {
  return (
    <>
      <Loaded load={pages}>
        {({ items }) => (items.length > 0 ? <Table {...tableProps} rows={items} /> : empty)}
      </Loaded>
      <Pager {...pages} label={tableProps.label} />
    </>
  );
}

export function Pager({ label, page, previous, next }: Paging & { label: string }) {
  // Once shown, the pager stays visible, because one of its buttons may have the focus while a page loads.
  const wasNeeded = useRef(false);
  wasNeeded.current ||= Boolean(previous ?? next);
  if (!wasNeeded.current) return null;
  return (
    <nav class="row end" aria-label={`${label}: pages`}>
      <span class="quiet" aria-live="polite">
        Page {page}
      </span>
      <Button isDisabled={!previous} onClick={previous}>
        Previous
      </Button>
      <Button isDisabled={!next} onClick={next}>
        Next
      </Button>
    </nav>
  );
}
