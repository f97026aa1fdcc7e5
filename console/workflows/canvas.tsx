import { currentHrefWith } from "../hooks/use-hash-route.ts";
import { Graph } from "./graph.tsx";
import { NodePanel } from "./node-panel.tsx";
import type { Run, Workflow } from "./types.ts";

/** The node that ended the run, or else one that is waiting for an answer or that has failed. */
function nodeToNotice({ error, nodes }: Run): string | undefined {
  const states = Object.entries(nodes);
  const found =
    states.find(([, { waiting }]) => waiting) ?? states.find(([, { status }]) => status === "FAILED");
  return error?.node ?? found?.[0];
}

export function Canvas({ workflow, run, nodeId }: { workflow: Workflow; run?: Run; nodeId: string | null }) {
  const selected = workflow.nodes.find(({ id }) => id === (nodeId ?? (run && nodeToNotice(run))));
  return (
    <div class="canvas">
      <Graph
        workflow={workflow}
        run={run}
        selectedId={selected?.id}
        onSelect={(node) => location.replace(currentHrefWith({ node }))}
      />
      <NodePanel automationId={workflow.id} node={selected} run={run} />
    </div>
  );
}
