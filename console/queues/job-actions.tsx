import type { Item } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { ActionButton } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";

export function JobActions({ job, isOpen, onChange }: { job: Item; isOpen: boolean; onChange(): void }) {
  const { client, announce } = useSession();
  const { collectionId, itemId, sortField } = job;
  const jobAction = (method: "retryJob" | "cancelJob", notice: string) => async () => {
    await client[method]({ collectionId, itemId });
    announce(notice);
    onChange();
  };
  return isOpen ? (
    <DialogButton
      kind="danger"
      label="Cancel job"
      screenReaderText={sortField}
      title={`Cancel ${sortField}?`}
      confirmLabel="Stop the job"
      onConfirm={jobAction("cancelJob", "Job cancelled")}
    >
      <p>A worker that has claimed this job will not be able to complete it. You can retry it later.</p>
    </DialogButton>
  ) : (
    <ActionButton screenReaderText={sortField} action={jobAction("retryJob", "Job queued again")}>
      Retry
    </ActionButton>
  );
}
