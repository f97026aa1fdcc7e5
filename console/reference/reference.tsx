import { useState } from "preact/hooks";
import { TextField } from "../components/fields.tsx";
import { Masthead } from "../components/masthead.tsx";
import { Page, Section } from "../components/page.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { useHashRoute } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { loadDocument } from "./document.ts";
import { OperationEntry } from "./operation-entry.tsx";
import { topicsOf } from "./topics.ts";

export function Reference() {
  const load = useLoad(loadDocument, []);
  const [filter, setFilter] = useState("");
  const [linked] = useHashRoute().path;
  const topics = topicsOf(load.value?.operations ?? [], filter);
  return (
    <>
      <Masthead home="/docs">
        <div class="row account">
          <a href="/openapi.json">openapi.json</a>
          <a href="/console">Console</a>
        </div>
      </Masthead>
      <main>
        <Page
          title="API reference"
          subtitle={
            <>
              {load.value && `Version ${load.value.info.version}. `}
              Send a key as <code>Authorization: Bearer KEY</code> or <code>X-API-KEY: KEY</code>.
            </>
          }
        >
          <TextField
            label="Filter"
            name="filter"
            type="search"
            placeholder="A path, a method or a word"
            onChange={setFilter}
          />
          <Loaded load={load}>
            {() =>
              topics.length === 0 ? (
                <EmptyState title="No route matches" />
              ) : (
                topics.map(({ title, operations }) => (
                  <Section key={title} title={title}>
                    <div class="operations">
                      {operations.map((operation) => (
                        <OperationEntry
                          key={operation.operationId}
                          operation={operation}
                          isLinked={operation.operationId === linked}
                        />
                      ))}
                    </div>
                  </Section>
                ))
              )
            }
          </Loaded>
        </Page>
      </main>
    </>
  );
}
