/** Reads the XML parts of a workbook as streams. */

import { StringDecoder } from "node:string_decoder";
import { Parser } from "saxen";

export type Attributes = Record<string, string | undefined>;

/** An element's name has no namespace prefix, because programs differ in the prefixes that they use. */
export interface XmlHandlers {
  /** The attributes' values still have their entities: see `decodeEntities`. */
  open(name: string, attributes: () => Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
  /** Is asked after each piece. If it returns true, the rest is not read. */
  isDone?(): boolean;
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

const withoutPrefix = (name: string) => name.slice(name.indexOf(":") + 1);

export async function readXml(pieces: AsyncIterable<Buffer>, handlers: XmlHandlers): Promise<void> {
  const parser = new Parser()
    .on("openTag", (name, attributes) => handlers.open(withoutPrefix(name), attributes))
    .on("closeTag", (name) => handlers.close?.(withoutPrefix(name)))
    .on("text", (text) =>
      handlers.text?.(decodeEntities(text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text)),
    )
    .on("cdata", (text) => handlers.text?.(text))
    .on("error", (error) => {
      throw error;
    });
  let decoder: StringDecoder | undefined;
  for await (const piece of pieces) {
    decoder ??= new StringDecoder(piece[0] === 0xff ? "utf16le" : "utf8");
    parser.write(decoder.write(piece));
    if (handlers.isDone?.()) return;
  }
  parser.end();
}

/** The parser's own decoder cuts a character above U+FFFF, such as an emoji, to 16 bits. */
export function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(x[\da-f]+|\d+)|(amp|lt|gt|quot|apos));/gi, (entity, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? entity),
  );
}

/**
 * Collects a string's text from its `<t>` elements. A rich string has one for each style, and a Japanese string has
 * more inside `<rPh>`, which give its pronunciation.
 */
export function createStringCollector() {
  let collected = "";
  let isInText = false;
  let isInPronunciation = false;
  const toggle = (isOpen: boolean) => (name: string) => {
    if (name === "t") isInText = isOpen && !isInPronunciation;
    else if (name === "rPh") isInPronunciation = isOpen;
  };
  return {
    open: toggle(true),
    close: toggle(false),
    text(text: string) {
      if (isInText) collected += text;
    },
    take() {
      const text = collected;
      collected = "";
      return unescapeControls(text);
    },
  };
}

/** XML cannot hold most control characters, so a workbook writes them as in `_x000D_`. */
export function unescapeControls(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
