import { useState } from "preact/hooks";
import { ActionButton, Button } from "./button.tsx";
import { Copyable } from "./copyable.tsx";
import { Dialog } from "./dialog.tsx";

export interface SecretProps {
  title: string;
  description: string;
  text: string;
}

export function SecretDialog({ title, description, text, onClose }: SecretProps & { onClose(): void }) {
  return (
    <Dialog title={title} onClose={onClose}>
      {(close) => (
        <div class="stack">
          <p>{description}</p>
          <Copyable text={text} />
          <div class="row end">
            <Button kind="primary" onClick={close}>
              Done
            </Button>
          </div>
        </div>
      )}
    </Dialog>
  );
}

/** A button that shows a secret in a dialog. The secret is in the DOM only while that dialog is open. */
export function RevealButton({ label, read, ...secret }: Omit<SecretProps, "text"> & RevealProps) {
  const [text, setText] = useState("");
  return (
    <>
      <ActionButton action={async () => setText(await read())}>{label}</ActionButton>
      {text && <SecretDialog {...secret} text={text} onClose={() => setText("")} />}
    </>
  );
}

interface RevealProps {
  label: string;
  read(): Promise<string> | string;
}
