const LOOPBACK = /^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\]))(?::\d+)?(?=[/?]|$)/;
/** A browser handles these itself. Any other scheme, such as `cursor:`, opens an app on the user's device. */
const BROWSER_SCHEMES = /^(http|ftp|wss?|file|filesystem|data|blob|about|javascript|vbscript|view-source):$/;

/** Returns where a redirect address leads, or undefined if a code must not be sent there. */
export function destinationOf(uri: string): "web" | "device" | undefined {
  const url = /^[!-~]+$/.test(uri) && !/[#\\]/.test(uri) ? URL.parse(uri) : null;
  if (!url || url.username || url.password) return undefined;
  if (url.protocol === "https:") return "web";
  return LOOPBACK.test(uri) || !BROWSER_SCHEMES.test(url.protocol) ? "device" : undefined;
}

/** Addresses must be equal, except for a loopback port, which an app chooses each time it starts (RFC 8252). */
export function isRegistered(uri: string, registered: readonly string[]): boolean {
  const withoutPort = (text: string) => text.replace(LOOPBACK, "$1");
  return registered.some((known) => withoutPort(known) === withoutPort(uri));
}
