import { EmptyState } from "../components/states.tsx";
import { Status, Time } from "../components/values.tsx";
import { formatCount, formatNumber } from "../text/format.ts";
import { prettyJson } from "../text/json.ts";
import { OutputFile } from "./run-files.tsx";
import { nodeStateOf, type Run, type WorkflowNode } from "./types.ts";

export function NodePanel({
  automationId,
  node,
  run,
}: {
  automationId: string;
  node?: WorkflowNode;
  run?: Run;
}) {
  const state = node && nodeStateOf(run, node.id);
  return (
    <section class="card stack" aria-label="Node" aria-live="polite">
      {node ? (
        <>
          <div class="heading">
            <h2>{node.name || node.id}</h2>
            {state && <Status status={state.status} />}
          </div>
          {state?.error && <p class="problem">{state.error}</p>}
          {state?.failedRounds && (
            <p class="quiet">
              {formatCount(state.failedRounds, "round")} failed, and {formatNumber(state.rounds ?? 0)}{" "}
              completed.
            </p>
          )}
          {state?.waiting?.map(({ url, until }) => (
            <p class="note" key={url}>
              <span>
                Waiting for an answer until <Time at={until} />
              </span>
              <a href={url} target="_blank" rel="noreferrer">
                Open its page
              </a>
            </p>
          ))}
          {state?.pinnedFrom && (
            <p class="note">Pinned: this output was copied from run {state.pinnedFrom}.</p>
          )}
          {state?.output !== undefined && (
            <>
              <h3>{state.rounds ? `Output of the latest round (${state.rounds} in total)` : "Output"}</h3>
              <pre>{prettyJson(state.output)}</pre>
            </>
          )}
          {run && state?.outputFile && (
            <OutputFile automationId={automationId} runId={run.runId} filename={state.outputFile} />
          )}
          <details open={!run}>
            <summary>Declaration</summary>
            <pre>{prettyJson(node)}</pre>
          </details>
        </>
      ) : (
        <EmptyState title="No node is selected">
          Select one to see its {run ? "output" : "settings"}.
        </EmptyState>
      )}
    </section>
  );
}
