/**
 * Converts between XML and JSON. `<a id="1"><b>x</b><b>y</b></a>` is `{a: {"@id": "1", b: ["x", "y"]}}`. An element
 * that has attributes or children keeps its text in `#text`.
 */

import { parseXml, XmlElement, XmlText } from "@rgrove/parse-xml";
import * as z from "zod";
import { isObject, type Json } from "../../../util/json/value.ts";
import { limits } from "../../../util/limits.ts";
import { showValue } from "../../../util/validate.ts";
import { checked } from "./checked.ts";

/** The parser builds the whole tree, outside the sandbox's memory. */
const MAX_TAGS = 500_000;
const NAME = /^[\p{L}_][\p{L}\p{M}\p{Nd}_.:-]*$/u;
const NOT_ALLOWED_IN_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

const parseOptions = z.strictObject({
  lists: z.array(z.string()).default([]),
  removePrefixes: z.boolean().default(false),
});

/** Each sender chooses its own prefix for a namespace, so `soap:Body` and `s:Body` may be the same element. */
const withoutPrefix = (name: string) => name.slice(name.indexOf(":") + 1);

/** The parser never reads a DTD, so an entity that one declares is an error and is not expanded or fetched. */
function parse(text: string, { lists, removePrefixes }: z.output<typeof parseOptions>): Json {
  let tags = 0;
  for (let at = text.indexOf("<"); at !== -1; at = text.indexOf("<", at + 1))
    if (++tags > MAX_TAGS) throw new Error(`the text has more than ${MAX_TAGS.toLocaleString("en")} tags`);

  const nameOf = ({ name }: XmlElement) => (removePrefixes ? withoutPrefix(name) : name);
  const isList = ({ name }: XmlElement) => lists.includes(name) || lists.includes(withoutPrefix(name));

  function toJson({ attributes, children }: XmlElement, depth: number): Json {
    if (depth > limits.jsonDepth) throw new Error(`elements are nested more than ${limits.jsonDepth} deep`);
    const elements = children.filter((child) => child instanceof XmlElement);
    const text = children.map((child) => (child instanceof XmlText ? child.text : "")).join("");
    const fields = Object.entries(attributes)
      .filter(([name]) => !(removePrefixes && /^xmlns(:|$)/.test(name)))
      .map(([name, value]): [string, Json] => [`@${name}`, value]);
    if (fields.length + elements.length === 0) return text;
    for (const [name, group] of Map.groupBy(elements, nameOf)) {
      const values = group.map((element) => toJson(element, depth + 1));
      fields.push([name, values.length > 1 || group.some(isList) ? values : (values[0] as Json)]);
    }
    // Between elements, spaces are only indentation.
    if (elements.length > 0 ? text.trim() : text) fields.push(["#text", text]);
    return Object.fromEntries(fields);
  }
  const root = parseXml(text.trimStart()).root as XmlElement;
  return { [nameOf(root)]: toJson(root, 1) };
}

function checkedName(name: string): string {
  if (!NAME.test(name)) throw new Error(`${showValue(name)} is not a valid name in XML`);
  return name;
}

/** A parser changes a carriage return, and in an attribute also a tab or a newline, unless it is escaped. */
function escaped(value: Json, name: string): string {
  if (typeof value === "object") throw new Error(`${name} must be text, a number or a boolean`);
  const text = String(value);
  const forbidden = NOT_ALLOWED_IN_XML.exec(text)?.[0];
  if (forbidden) throw new Error(`${name} contains ${JSON.stringify(forbidden)}, which XML cannot hold`);
  const special = name.startsWith("@") ? /[&<>"\t\n\r]/g : /[&<>\r]/g;
  return text.replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

function elementOf(name: string, value: Json): string {
  if (Array.isArray(value)) return value.map((element) => elementOf(name, element)).join("");
  let attributes = "";
  let content = value === null || isObject(value) ? "" : escaped(value, name);
  for (const [key, inner] of isObject(value) ? Object.entries(value) : []) {
    if (!/^(@|#text$)/.test(key)) content += elementOf(key, inner);
    else if (inner === null) continue;
    else if (key === "#text") content += escaped(inner, name);
    else attributes += ` ${checkedName(key.slice(1))}="${escaped(inner, key)}"`;
  }
  return `<${checkedName(name)}${attributes}${content ? `>${content}</${name}>` : "/>"}`;
}

function stringify(document: Json): string {
  const [root, ...others] = isObject(document) ? Object.entries(document) : [];
  if (!root || others.length > 0 || Array.isArray(root[1]))
    throw new Error("the document must have exactly one root element, as in { order: { id: 1 } }");
  return `<?xml version="1.0" encoding="UTF-8"?>\n${elementOf(...root)}`;
}

export const xmlFunctions = {
  ...checked("xml.parse", { text: z.string(), options: parseOptions.prefault({}) }, ({ text, options }) =>
    parse(text, options),
  ),
  ...checked("xml.stringify", { document: z.unknown() }, ({ document }) => stringify(document as Json)),
};
