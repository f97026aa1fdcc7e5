import { TextField } from "../../components/fields.tsx";
import type { FormValues } from "../../components/form.tsx";

export function RateField({ initial }: { initial: number }) {
  return (
    <TextField
      label="Maximum requests a minute"
      name="maxPerMinute"
      type="number"
      initial={String(initial)}
      required
    />
  );
}

export const readRate = (values: FormValues) => Number(values.text("maxPerMinute"));
