import type { ComponentChildren } from "preact";
import { useAction } from "../hooks/use-action.ts";
import { ErrorMessage } from "./states.tsx";

export interface ButtonStyleProps {
  kind?: "primary" | "accent" | "danger";
  /**
   * Hidden text after the label. It lets a screen reader distinguish buttons with the same label, such as one
   * in each table row.
   */
  screenReaderText?: string;
}

interface Props extends ButtonStyleProps {
  type?: "button" | "submit";
  isDisabled?: boolean;
  /** A key that presses the button inside a `ReviewList`. */
  shortcut?: string;
  onClick?(): void;
  children: ComponentChildren;
}

/**
 * Uses `aria-disabled` instead of `disabled`, because a `disabled` button would lose the keyboard focus while
 * its action runs.
 */
export function Button({
  kind,
  screenReaderText,
  type = "button",
  isDisabled,
  shortcut,
  onClick,
  children,
}: Props) {
  return (
    <button
      type={type}
      class={kind}
      aria-disabled={isDisabled}
      aria-keyshortcuts={shortcut}
      onClick={(event) => (isDisabled ? event.preventDefault() : onClick?.())}
    >
      {children}
      {screenReaderText && <span class="visually-hidden"> {screenReaderText}</span>}
    </button>
  );
}

/**
 * A button that runs an async action. It is disabled while the action runs, and shows the error if it fails.
 */
export function ActionButton({
  action,
  ...props
}: ButtonStyleProps & { action(): Promise<unknown>; children: ComponentChildren }) {
  const state = useAction(action);
  return (
    <>
      <Button {...props} isDisabled={state.isBusy} onClick={state.run} />
      <ErrorMessage error={state.error} />
    </>
  );
}
