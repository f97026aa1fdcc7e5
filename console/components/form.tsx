import type { ComponentChildren } from "preact";

export interface FormValues {
  text(name: string): string;
  /** Returns undefined if the field is empty. */
  optional(name: string): string | undefined;
  all(name: string): string[];
  isChecked(name: string): boolean;
}

interface Props {
  class?: string;
  onSubmit(values: FormValues): void;
  onInput?(): void;
  children: ComponentChildren;
}

export function Form({ onSubmit, ...rest }: Props) {
  return (
    <form
      {...rest}
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        const text = (name: string) => String(data.get(name) ?? "");
        onSubmit({
          text,
          optional: (name) => text(name) || undefined,
          all: (name) => data.getAll(name).map(String),
          isChecked: (name) => data.has(name),
        });
      }}
    />
  );
}
