import type { ComponentChildren } from "preact";
import { DialogButton } from "./dialog.tsx";

interface Props {
  name: string;
  onConfirm(): Promise<unknown>;
  /** Says what the delete will cause. */
  children: ComponentChildren;
}

/** The button of a table row that deletes it, after asking. */
export function DeleteButton({ name, onConfirm, children }: Props) {
  return (
    <DialogButton
      kind="danger"
      label="Delete"
      screenReaderText={name}
      title={`Delete ${name}?`}
      confirmLabel="Delete"
      onConfirm={onConfirm}
    >
      <p>{children}</p>
    </DialogButton>
  );
}
