import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";

interface FieldProps {
  label: string;
  name: string;
  hint?: string;
  /** The starting value. The user can edit it freely, but a change of `initial` replaces what they typed. */
  initial?: string | null;
  required?: boolean;
  onChange?(value: string): void;
}

type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

function useField<Element extends Control>({ label, name, hint, initial, required, onChange }: FieldProps) {
  const id = useId();
  const ref = useRef<Element>(null);
  useLayoutEffect(() => {
    if (ref.current && initial !== undefined) ref.current.value = initial ?? "";
  }, [initial]);
  const onInput = () => onChange?.(ref.current?.value ?? "");
  return {
    control: { id, ref, name, required, onInput, "aria-describedby": hint && `${id}-hint` },
    withLabel: (control: ComponentChildren) => (
      <div class="field">
        <label for={id}>{label}</label>
        {control}
        {hint && <small id={`${id}-hint`}>{hint}</small>}
      </div>
    ),
  };
}

const noAutoCorrection = { autocomplete: "off", autocapitalize: "off", spellcheck: false } as const;

export function TextField({
  type = "text",
  placeholder,
  ...field
}: FieldProps & { type?: "text" | "password" | "url" | "search" | "number"; placeholder?: string }) {
  const { control, withLabel } = useField<HTMLInputElement>(field);
  return withLabel(
    <input {...control} {...noAutoCorrection} type={type as "text"} placeholder={placeholder} />,
  );
}

export function CodeField({ rows, readOnly, ...field }: FieldProps & { rows: number; readOnly?: boolean }) {
  const { control, withLabel } = useField<HTMLTextAreaElement>(field);
  return withLabel(<textarea {...control} {...noAutoCorrection} rows={rows} readOnly={readOnly} />);
}

/** `options` maps each value to its label. */
export function SelectField({ options, ...field }: FieldProps & { options: Record<string, string> }) {
  const { control, withLabel } = useField<HTMLSelectElement>(field);
  return withLabel(
    <select {...control}>
      {Object.entries(options).map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>,
  );
}

interface CheckboxProps {
  label: string;
  name: string;
  value?: string;
  initial?: boolean;
}

export function Checkbox({ label, name, value = "on", initial }: CheckboxProps) {
  return (
    <label class="check">
      <input type="checkbox" name={name} value={value} defaultChecked={initial} />
      <span>{label}</span>
    </label>
  );
}

/** A checkbox that acts at once, without a form. */
export function Toggle({
  label,
  isOn,
  onChange,
}: {
  label: string;
  isOn: boolean;
  onChange(isOn: boolean): void;
}) {
  return (
    <label class="check">
      <input type="checkbox" checked={isOn} onChange={() => onChange(!isOn)} />
      <span>{label}</span>
    </label>
  );
}

interface RadiosProps {
  label: string;
  name: string;
  options: Record<string, { label: string; hint: string }>;
  initial: string;
  onChange?(value: string): void;
}

export function Radios({ label, name, options, initial, onChange }: RadiosProps) {
  return (
    <fieldset>
      <legend>{label}</legend>
      {Object.entries(options).map(([value, option]) => (
        <label key={value} class="check explained">
          <input
            type="radio"
            name={name}
            value={value}
            defaultChecked={value === initial}
            onChange={() => onChange?.(value)}
          />
          <span>
            {option.label} <small>{option.hint}</small>
          </span>
        </label>
      ))}
    </fieldset>
  );
}
