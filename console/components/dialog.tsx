import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../hooks/use-action.ts";
import { useUnmountSignal } from "../hooks/use-unmount-signal.ts";
import { Button, type ButtonStyleProps } from "./button.tsx";
import { Form, type FormValues } from "./form.tsx";
import { ErrorMessage } from "./states.tsx";

interface DialogProps {
  title: string;
  onClose(): void;
  children(close: () => void): ComponentChildren;
}

/**
 * A modal dialog. `close` calls the element's own `close()`, so that the browser returns the focus to the
 * element that opened it.
 */
export function Dialog({ title, onClose, children }: DialogProps) {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      {children(() => dialog.current?.close())}
    </dialog>
  );
}

interface Props<Result> extends ButtonStyleProps {
  label: string;
  title: string;
  isDisabled?: boolean;
  /** The label of the dialog's submit button. */
  confirmLabel: string;
  /** The label of the button that closes the dialog, for when "Cancel" would be ambiguous. */
  closeLabel?: string;
  /** The signal aborts if the user closes the dialog. */
  onConfirm(values: FormValues, signal: AbortSignal): Promise<Result>;
  /**
   * Runs after the dialog has closed. Open any second dialog here, so that the focus returns to the right
   * element.
   */
  afterClose?(result: Result): void;
  children: ComponentChildren;
}

/** A button that opens a dialog before it acts. The dialog asks for some fields, or only for confirmation. */
export function DialogButton<Result>({ label, screenReaderText, ...props }: Props<Result>) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button
        kind={props.kind}
        isDisabled={props.isDisabled}
        screenReaderText={screenReaderText}
        onClick={() => setOpen(true)}
      >
        {label}
      </Button>
      {isOpen && (
        <Dialog title={props.title} onClose={() => setOpen(false)}>
          {(close) => <DialogForm {...props} close={close} />}
        </Dialog>
      )}
    </>
  );
}

function DialogForm<Result>(props: Omit<Props<Result>, "label"> & { close(): void }) {
  const { kind, confirmLabel, closeLabel = "Cancel", onConfirm, afterClose, close, children } = props;
  const signal = useUnmountSignal();
  const action = useAction(async (values: FormValues) => {
    const result = await onConfirm(values, signal);
    close();
    afterClose?.(result);
  });
  return (
    <Form class="stack" onSubmit={action.run}>
      {children}
      <ErrorMessage error={action.error} />
      <div class="row end">
        <Button onClick={close}>{closeLabel}</Button>
        <Button type="submit" kind={kind ?? "primary"} isDisabled={action.isBusy}>
          {confirmLabel}
        </Button>
      </div>
    </Form>
  );
}
