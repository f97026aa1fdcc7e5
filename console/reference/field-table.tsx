import { Table } from "../components/table.tsx";
import type { ContentByMediaType } from "./document.ts";
import { fieldsOf, type SchemaField, typeOf, variantsOf } from "./schema-fields.ts";

interface TableOptions {
  title: string;
  /**
   * Which fields get a label. Only the less common kind is labelled: required fields in a request, and
   * optional fields in a response.
   */
  mark: "required" | "optional";
}

/** Renders text, and shows the parts between backticks as code. */
export function Prose({ text }: { text: string }) {
  return text.split("`").map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}

export function FieldTable({ title, mark, fields }: TableOptions & { fields: SchemaField[] }) {
  if (fields.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <Table
        label={title}
        rows={fields}
        idOf={({ name }) => name}
        columns={{
          Field: ({ name, isRequired }) => (
            <>
              <code>{name}</code> {isRequired === (mark === "required") && <small class={mark}>{mark}</small>}
            </>
          ),
          Type: ({ type }) => <code class="quiet">{type}</code>,
          Description: ({ description }) => description && <Prose text={description} />,
        }}
      />
    </>
  );
}

export function ContentTables({ title, mark, content }: TableOptions & { content: ContentByMediaType }) {
  return Object.entries(content).flatMap(([mediaType, { schema = {} }]) =>
    variantsOf(schema).map((variant, index, all) => {
      const heading = [
        title,
        mediaType !== "application/json" && `as ${mediaType}`,
        all.length > 1 && `variant ${index + 1} of ${all.length}`,
      ]
        .filter(Boolean)
        .join(", ");
      const fields = fieldsOf(variant);
      if (fields.length > 0) return <FieldTable key={heading} title={heading} mark={mark} fields={fields} />;
      return (
        <h3 key={heading}>
          {heading}: <code>{typeOf(variant)}</code>
        </h3>
      );
    }),
  );
}
