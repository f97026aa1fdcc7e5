import type { GuestTools } from "../library-stubs.ts";

/**
 * Creates the functions whose arguments and results are plain JSON. Like `guest`, it runs in QuickJS and can use
 * nothing outside its body.
 */
export function dataInGuest({ compute, log }: GuestTools) {
  const group = (name: string, ...methods: string[]) =>
    Object.fromEntries(
      methods.map((method) => [method, (...args: unknown[]) => compute(`${name}.${method}`, ...args)]),
    );
  return {
    atob: (text: unknown) => compute("atob", String(text)),
    btoa: (text: unknown) => compute("btoa", String(text)),
    base64: group("base64", "encode", "decode"),
    crypto: group("crypto", "hash", "hmac", "timingSafeEqual", "randomUUID"),
    csv: {
      ...group("csv", "stringify"),
      parse(...args: unknown[]) {
        const { records, notes } = compute("csv.parse", ...args) as { records: unknown[]; notes: string[] };
        for (const note of notes) log(`pf.csv.parse: ${note}`);
        return records;
      },
    },
    xml: group("xml", "parse", "stringify"),
  };
}
