import { useRef } from "preact/hooks";
import { fileFormats } from "../../shared/files/table.ts";
import { Button } from "../components/button.tsx";
import { SelectField, TextField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { currentHrefWith } from "../hooks/use-hash-route.ts";
import { readOptionNames } from "./choices.ts";

const DETECT = "Detect";
const formats = { "": DETECT, ...Object.fromEntries(fileFormats.map((name) => [name, name])) };
const separators = { "": DETECT, ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar" };

interface Props {
  query: URLSearchParams;
  shouldOpen: boolean;
  /** By default, the options are put in the URL. */
  onApply?(options: Record<string, string>): void;
}

/** Read in another way, the file may have other columns, so the choices about its columns are dropped. */
const putInUrl = (options: Record<string, string>) =>
  location.replace(currentHrefWith({ ...options, field: "" }));

export function ReadOptionsForm({ query, shouldOpen, onApply = putInUrl }: Props) {
  // The form stays open after the file has been read successfully. Closing it would hide the focused button.
  const isOpen = useRef(readOptionNames.some((name) => query.has(name)));
  isOpen.current ||= shouldOpen;
  const field = (name: (typeof readOptionNames)[number]) => ({ name, initial: query.get(name) });
  const apply = ({ text }: FormValues) =>
    onApply(Object.fromEntries(readOptionNames.map((name) => [name, text(name)])));
  return (
    <details open={isOpen.current}>
      <summary>Reading options</summary>
      <Form class="filters" onSubmit={apply}>
        <SelectField {...field("format")} label="Format" options={formats} />
        <TextField {...field("encoding")} label="Encoding" placeholder="Such as windows-1250" />
        <SelectField {...field("separator")} label="Separator" options={separators} />
        <TextField {...field("sheet")} label="Sheet" placeholder={DETECT} />
        <TextField {...field("headerRow")} label="Header row" type="number" placeholder="0 for none" />
        <Button type="submit">Read again</Button>
      </Form>
    </details>
  );
}
