import { useEffect, useRef, useState } from "preact/hooks";
import { Copyable } from "../components/copyable.tsx";
import { hrefOf } from "../hooks/use-hash-route.ts";
import { curlExample } from "./curl.ts";
import type { ApiOperation } from "./document.ts";
import { ContentTables, FieldTable, Prose } from "./field-table.tsx";
import { fieldOf } from "./schema-fields.ts";

const toneByMethod: Record<string, string> = {
  GET: "busy",
  POST: "good",
  PUT: "warn",
  PATCH: "warn",
  DELETE: "bad",
};
const parameterLocations = { path: "Path parameters", query: "Query parameters", header: "Headers" };

export function OperationEntry({ operation, isLinked }: { operation: ApiOperation; isLinked: boolean }) {
  const [isOpen, setOpen] = useState(isLinked);
  const summary = useRef<HTMLElement>(null);
  useEffect(() => {
    if (!isLinked) return;
    setOpen(true);
    // An entry can appear while the user is typing in the filter. It must not take the focus from that input.
    if (document.activeElement instanceof HTMLInputElement) return;
    summary.current?.focus();
    summary.current?.scrollIntoView();
  }, [isLinked]);
  return (
    <details open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary ref={summary}>
        <span class={`badge ${toneByMethod[operation.method] ?? ""}`}>{operation.method}</span>{" "}
        <code>{operation.path}</code>{" "}
        <span class="quiet">
          <Prose text={operation.summary} />
        </span>
      </summary>
      {isOpen && <Details {...operation} />}
    </details>
  );
}

function Details(operation: ApiOperation) {
  const { operationId, description, security, parameters = [], requestBody, responses } = operation;
  const { default: errorResponse, ...successes } = responses;
  const responsesByContent = Map.groupBy(Object.entries(successes), ([, { content }]) =>
    JSON.stringify(content),
  );
  return (
    <div class="stack">
      <p>
        <Prose text={description ?? (security?.length === 0 ? "Needs no API key." : "Needs an API key.")} />{" "}
        <a href={hrefOf([operationId])}>Link to {operationId}</a>
      </p>
      <Copyable text={curlExample(operation, location.origin)} />
      {Object.entries(parameterLocations).map(([parameterLocation, title]) => (
        <FieldTable
          key={parameterLocation}
          title={title}
          mark="required"
          fields={parameters
            .filter((parameter) => parameter.in === parameterLocation)
            .map(({ name, schema, required = false, description = schema.description }) =>
              fieldOf(name, { ...schema, description }, required),
            )}
        />
      ))}
      {requestBody && <ContentTables title="Body" mark="required" content={requestBody.content} />}
      {[...responsesByContent.values()].map((group) => {
        const title = `Response ${group.map(([status]) => status).join(" or ")}`;
        return (
          <ContentTables key={title} title={title} mark="optional" content={group[0]?.[1].content ?? {}} />
        );
      })}
      {errorResponse?.content && (
        <details>
          <summary>Error response</summary>
          <div class="stack">
            <ContentTables title="Error" mark="optional" content={errorResponse.content} />
          </div>
        </details>
      )}
    </div>
  );
}
