import type { Input } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { formatCount } from "../text/format.ts";

export function ReplayAllButton({ filter, onDone }: { filter: Input<"replayDeliveries">; onDone(): void }) {
  const { client, announce } = useSession();
  async function replayAll() {
    let [total, totalSkipped] = [0, 0];
    let cursor: string | undefined;
    do {
      const { replayed, skipped = 0, nextCursor } = await client.replayDeliveries({ ...filter, cursor });
      total += replayed;
      totalSkipped += skipped;
      cursor = nextCursor ?? undefined;
    } while (cursor);
    const note = totalSkipped > 0 ? `, and skipped ${totalSkipped} whose URL was removed` : "";
    announce(`Replayed ${formatCount(total, "delivery", "deliveries")}${note}`);
    onDone();
  }
  return (
    <DialogButton
      label="Replay all"
      title="Replay these deliveries?"
      confirmLabel="Replay"
      onConfirm={replayAll}
    >
      <p>
        Every {filter.status ?? "failed or suppressed"} delivery of this{" "}
        {filter.itemId ? "item" : "collection"} is sent again now.
      </p>
    </DialogButton>
  );
}
