/** Gives the editor the console's colours, which follow the system's light or dark mode. */

import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const tint = (colour: string, percent: number) =>
  `color-mix(in srgb, var(--${colour}) ${percent}%, transparent)`;

export const theme = [
  EditorView.theme({
    // The height leaves room for the page's heading and the Save button.
    "&": { maxHeight: "max(18rem, 100vh - 21rem)", fontSize: "0.8125rem" },
    "&.cm-focused": { outline: "none" },
    ".cm-scroller": { overflow: "auto", fontFamily: "var(--mono)", lineHeight: "1.55" },
    ".cm-gutters, .cm-panels, .cm-tooltip, .cm-button, .cm-textfield, .cm-foldPlaceholder, .cm-collapsedLines":
      {
        background: "var(--sunken)",
        borderColor: "var(--line)",
        color: "var(--quiet)",
      },
    // Many fonts lack the symbol that CodeMirror puts here.
    ".cm-collapsedLines::before, .cm-collapsedLines::after": { display: "none" },
    ".cm-button, .cm-textfield, .cm-panel.cm-search label": { fontSize: "inherit" },
    ".cm-cursor": { borderColor: "var(--text)" },
    ".cm-activeLine, .cm-activeLineGutter": { background: "none" },
    "&.cm-focused .cm-activeLine": { background: tint("accent", 6) },
    ".cm-selectionBackground, &.cm-focused > .cm-scroller > .cm-selectionLayer .cm-selectionBackground": {
      background: tint("accent", 25),
    },
    "&.cm-merge-b .cm-changedLine": { background: tint("good", 14) },
    ".cm-deletedChunk": { background: tint("bad", 14) },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.comment, color: "var(--quiet)" },
      { tag: tags.keyword, color: "var(--accent)" },
      { tag: [tags.string, tags.regexp], color: "var(--good)" },
      { tag: [tags.number, tags.bool, tags.null], color: "var(--warn)" },
    ]),
  ),
];
