import { useLayoutEffect, useRef } from "preact/hooks";
import { Loaded } from "../components/states.tsx";
import { useLoad } from "../hooks/use-load.ts";
import type { EditorOptions, mountEditor } from "./main.ts";

/** The address is computed, so that the bundler leaves this script out of the console's own. */
const loadEditor = (): Promise<{ mountEditor: typeof mountEditor }> =>
  import(new URL("editor.js", import.meta.url).href);

/** The editor reads its options once. To show other code, give it a new `key`. */
export function CodeEditor(options: EditorOptions) {
  const load = useLoad(loadEditor, []);
  return <Loaded load={load}>{({ mountEditor }) => <Host mount={mountEditor} options={options} />}</Loaded>;
}

function Host({ mount, options }: { mount: typeof mountEditor; options: EditorOptions }) {
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef(options);
  latest.current = options;
  useLayoutEffect(() => {
    const onChange = options.onChange && ((code: string) => latest.current.onChange?.(code));
    return host.current ? mount(host.current, { ...options, onChange }) : undefined;
  }, []);
  return <div class="editor" ref={host} />;
}
