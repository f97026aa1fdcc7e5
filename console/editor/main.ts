/** CodeMirror, set up for JavaScript. It is a script of its own, so that only the pages that show code load it. */

import { indentWithTab } from "@codemirror/commands";
import { javascript } from "@codemirror/lang-javascript";
import { unifiedMergeView } from "@codemirror/merge";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { basicSetup } from "codemirror";
import { theme } from "./theme.ts";

export interface EditorOptions {
  label: string;
  code: string;
  /** If set, the editor marks the lines that differ from this code, and folds the others. */
  comparedWith?: string;
  /** Without this, the code is read-only. */
  onChange?(code: string): void;
}

/** Returns a function that removes the editor. */
export function mountEditor(host: HTMLElement, { label, code, comparedWith, onChange }: EditorOptions) {
  // The content security policy forbids <style> elements. In a shadow root, CodeMirror does not need one.
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  const view = new EditorView({
    doc: code,
    parent: root,
    root,
    extensions: [
      basicSetup,
      javascript(),
      theme,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      onChange
        ? [
            keymap.of([indentWithTab]),
            EditorView.updateListener.of(
              ({ docChanged, state }) => docChanged && onChange(state.doc.toString()),
            ),
          ]
        : EditorState.readOnly.of(true),
      comparedWith === undefined
        ? []
        : unifiedMergeView({ original: comparedWith, mergeControls: false, collapseUnchanged: {} }),
    ],
  });
  return () => view.destroy();
}
