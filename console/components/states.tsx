import type { ComponentChildren } from "preact";
import type { LoadState } from "../hooks/use-load.ts";
import { hasCode } from "../text/errors.ts";

export function Loading() {
  return (
    <p class="state loading" role="status">
      Loading…
    </p>
  );
}

interface EmptyStateProps {
  title: string;
  /** A button that leads on from here. */
  action?: ComponentChildren;
  children?: ComponentChildren;
}

export function EmptyState({ title, action, children }: EmptyStateProps) {
  return (
    <div class="state">
      <p class="strong">{title}</p>
      {children && <p>{children}</p>}
      {action && <div class="state-action">{action}</div>}
    </div>
  );
}

export function ErrorMessage({ error, retry }: { error?: Error; retry?(): void }) {
  if (!error) return null;
  // Reloading the page checks the stored key again, and shows the sign-in form if the key is rejected.
  const recovery = hasCode(error, "unauthorized")
    ? { label: "Sign in again", onClick: () => location.reload() }
    : { label: "Try again", onClick: retry };
  return (
    <div class="problem" role="alert">
      <p>{error.message}</p>
      {retry && (
        <button type="button" onClick={recovery.onClick}>
          {recovery.label}
        </button>
      )}
    </div>
  );
}

interface LoadedProps<Value> {
  load: LoadState<Value>;
  fallback?: ComponentChildren;
  children(value: Value): ComponentChildren;
}

/** Shows the state of a `useLoad`: a loading message, an error with a retry button, or the content. */
export function Loaded<Value>({ load, fallback = <Loading />, children }: LoadedProps<Value>) {
  return (
    <>
      {load.isLoading && fallback}
      <ErrorMessage error={load.error} retry={load.reload} />
      {load.value !== undefined && children(load.value)}
    </>
  );
}

/** `done` is a fraction from 0 to 1. */
export function Progress({ label, done }: { label: string; done: number }) {
  return (
    <label class="state progress">
      <span role="status">{label}</span>
      <progress value={done} />
    </label>
  );
}
