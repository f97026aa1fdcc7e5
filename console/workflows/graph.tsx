import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { toneOf } from "../components/values.tsx";
import { formatCount, toSentenceCase } from "../text/format.ts";
import { layOut } from "./layout.ts";
import { nodeStateOf, type Run, type Workflow } from "./types.ts";

interface Props {
  workflow: Workflow;
  run?: Run;
  selectedId?: string;
  onSelect(id: string): void;
}

export function Graph({ workflow, run, selectedId, onSelect }: Props) {
  const { size, nodes, frames, arrows } = useMemo(() => layOut(workflow), [workflow]);
  const viewport = useRef<HTMLElement>(null);
  // If the graph is wider than the viewport, scroll so that its first node is in the centre.
  const firstNodeFraction = nodes[0] ? (nodes[0].box.x + nodes[0].box.width / 2) / size.width : 0;
  useLayoutEffect(() => {
    const element = viewport.current;
    element?.scrollTo(firstNodeFraction * element.scrollWidth - element.clientWidth / 2, 0);
  }, [firstNodeFraction]);
  return (
    <section class="scrolls graph" aria-label="Graph" ref={viewport}>
      <svg viewBox={`0 0 ${size.width} ${size.height}`} style={{ "--width": `${size.width}px` }} role="none">
        <marker
          id="arrowhead"
          viewBox="0 0 8 8"
          refX="8"
          refY="4"
          markerWidth="6"
          markerHeight="6"
          orient="auto"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {frames.map(({ id, box }) => (
          <rect key={id} class="frame" {...box} rx={12} />
        ))}
        {arrows.map(({ id, path, label }) => (
          <g key={id}>
            <path class="arrow" d={path} marker-end="url(#arrowhead)" />
            {label && (
              <text x={label.x} y={label.y}>
                {label.text}
              </text>
            )}
          </g>
        ))}
        {nodes.map(({ node: { id, name, type }, box }) => {
          const { status = "", rounds } = nodeStateOf(run, id) ?? {};
          return (
            <foreignObject key={id} {...box}>
              <button
                type="button"
                class={`node ${toneOf(status)}`}
                data-status={status}
                aria-pressed={id === selectedId}
                onClick={() => onSelect(id)}
              >
                <span class="strong">{name || id}</span>{" "}
                <small>
                  {[
                    type,
                    status === "COMPLETE" && rounds ? formatCount(rounds, "round") : toSentenceCase(status),
                  ]
                    .filter(Boolean)
                    .join(" · ")}
                </small>
              </button>
            </foreignObject>
          );
        })}
      </svg>
    </section>
  );
}
