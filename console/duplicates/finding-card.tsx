import { useState } from "preact/hooks";
import { isSurelyBlank } from "../../shared/match/records/values.ts";
import { columnsOf } from "../../shared/transfer/export-table.ts";
import type { Json } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { useAction } from "../hooks/use-action.ts";
import { ItemLink, shortSortField } from "../items/item-link.tsx";
import { layOutColumns } from "../review/columns.ts";
import { likelihoodOf } from "../review/evidence.ts";
import { GroupCard, type GroupRow } from "../review/group-card.tsx";
import { fieldTextsOf } from "../text/fields.ts";
import type { Finding } from "./use-findings.ts";

const AGES = ["older", "newer"];

export function FindingCard({ finding, onDecided }: { finding: Finding; onDecided(finding: Finding): void }) {
  const { client, canWrite } = useSession();
  const { id, itemIds, items = [], status, score, evidence, isStale } = finding;
  const [picked, setPicked] = useState(itemIds[0]);
  const keptId = finding.keptItemId ?? picked;
  const action = useAction(async (decide: () => Promise<Finding>) =>
    onDecided({ items, ...(await decide()) }),
  );
  // With the version, a pair is never merged with values that the user has not seen.
  const merge = () => client.mergeDuplicate({ id, keep: keptId, expectedVersion: finding.version });

  const contents = items.map((item) => (item ? (item.content as Json) : {}));
  const names = columnsOf(contents);
  const texts = contents.map(fieldTextsOf).map((fields) => names.map((name) => fields.get(name) ?? ""));
  const columns = layOutColumns(names, texts, (name) => evidence.some(({ column }) => column === name));

  function rowAt(position: number): GroupRow {
    const item = items[position];
    const [cells = [], others = []] = [texts[position], texts[1 - position]];
    const isKept = itemIds[position] === keptId && (status === "open" || status === "merged");
    const exists = item && (status === "open" || status === "dismissed" || isKept);
    return {
      name: `the ${AGES[position]} item`,
      heading: exists ? (
        <ItemLink item={item} showsKey={false} />
      ) : item ? (
        shortSortField(item.sortField)
      ) : (
        "Deleted"
      ),
      cells,
      ...(position === 1 && { score, evidence }),
      isKept,
      action: status === "merged" && !isKept && <span class="badge">Deleted</span>,
      fills: isKept
        ? others.map((other, at) =>
            isSurelyBlank(cells[at] ?? "") && !isSurelyBlank(other) ? other : undefined,
          )
        : undefined,
      onKeep: canWrite && status === "open" ? () => setPicked(itemIds[position]) : undefined,
    };
  }

  const { isBusy, run } = action;
  const actions =
    status === "open" ? (
      <>
        <Button
          key="dismiss"
          shortcut="X"
          isDisabled={isBusy}
          onClick={() => run(() => client.dismissDuplicate({ id }))}
        >
          Dismiss
        </Button>
        <Button
          key="merge"
          kind="accent"
          shortcut="M"
          isDisabled={isBusy || isStale}
          onClick={() => run(merge)}
        >
          Merge
        </Button>
      </>
    ) : (
      status !== "closed" && (
        <Button shortcut="U" isDisabled={isBusy} onClick={() => run(() => client.undoDuplicate({ id }))}>
          Undo
        </Button>
      )
    );
  return (
    <GroupCard
      label={items.map((item) => (item ? shortSortField(item.sortField) : "a deleted item")).join(" and ")}
      status={statusOf(finding)}
      columns={columns}
      rowHeading="Item"
      rowCount={2}
      rowAt={rowAt}
      actions={canWrite && actions}
      error={action.error}
    />
  );
}

function statusOf({ status, isStale, score }: Finding) {
  if (status === "merged") return { text: "✓ Merged", tone: "good" } as const;
  if (status === "dismissed") return { text: "Dismissed", tone: "" } as const;
  if (status === "closed") return { text: "Closed by another merge", tone: "" } as const;
  return isStale ? ({ text: "Edited, not yet compared again", tone: "" } as const) : likelihoodOf(score);
}
