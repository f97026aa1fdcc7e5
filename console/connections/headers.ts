import { invalid } from "../../shared/util/errors.ts";

/** Reads lines such as `Authorization: Bearer abc`. A line may hold a secret, so an error gives only its number. */
export function readHeaders(text: string): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [index, line] of text.split("\n").entries()) {
    if (!line.trim()) continue;
    const [, name, value = ""] = /^\s*([^\s:]+)\s*:(.*)$/s.exec(line) ?? [];
    if (!name) throw invalid(`Line ${index + 1} of the headers must have the form Name: value`);
    if ([...headers.keys()].some((earlier) => earlier.toLowerCase() === name.toLowerCase()))
      throw invalid(`Line ${index + 1} of the headers repeats the name of an earlier line`);
    headers.set(name, value.trim());
  }
  return Object.fromEntries(headers);
}
