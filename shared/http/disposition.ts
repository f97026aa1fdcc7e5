/**
 * Returns a `Content-Disposition` header value for the last part of `path`. The file name is percent-encoded
 * (RFC 8187), so no character in it can be read as header syntax.
 */
export function contentDisposition(kind: "inline" | "attachment", path: string): string {
  const name = path.toWellFormed().split(/[\\/]/).at(-1) ?? "";
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  return `${kind}; filename*=UTF-8''${encoded}`;
}
