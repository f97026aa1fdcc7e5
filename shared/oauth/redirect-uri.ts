const LOOPBACK = /^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\]))(?::\d+)?(?=[/?]|$)/;
/**
 * An app's own scheme is a reversed domain name (RFC 8252), except in these editors. Other schemes are rejected,
 * because some run a script, and some, such as `microsoft-edge:`, pass the code on to a web site.
 */
const APP_SCHEME = /^(cursor|vscode|vscode-insiders|[\w-]+(\.[\w-]+)+):$/;

/** Returns where a redirect address leads, or undefined if a code must not be sent there. */
export function destinationOf(uri: string): "web" | "device" | undefined {
  const url = /^[!-~]+$/.test(uri) && !/[#\\]/.test(uri) ? URL.parse(uri) : null;
  if (!url || url.username || url.password) return undefined;
  if (url.protocol === "https:") return "web";
  return LOOPBACK.test(uri) || APP_SCHEME.test(url.protocol) ? "device" : undefined;
}

/** Addresses must be equal, except for a loopback port, which an app chooses each time it starts (RFC 8252). */
export function isRegistered(uri: string, registered: readonly string[]): boolean {
  const withoutPort = (text: string) => text.replace(LOOPBACK, "$1");
  return registered.some((known) => withoutPort(known) === withoutPort(uri));
}
