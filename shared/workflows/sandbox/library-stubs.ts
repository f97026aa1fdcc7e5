import type { LibraryPart } from "./protocol.ts";

/** The functions through which the code inside QuickJS reaches `library/`. */
export interface LibraryHost {
  sourceOf(part: LibraryPart): string;
  compute(name: string, args: string): string;
  compare(collator: string, a: string, b: string): number;
}

/** What a part of the library is given inside QuickJS. */
export interface GuestTools extends Pick<LibraryHost, "compare"> {
  /** Calls one of the library's functions in Node. The arguments and the result are JSON. */
  compute(name: string, ...args: unknown[]): unknown;
  log(text: string): void;
}

/**
 * Even the stubs make a trivial task a third slower, so only code that contains one of their names gets them. This
 * must match every name that `libraryStubs` defines.
 */
export const mayUseLibrary = (source: string) =>
  /[lL]ocale|Intl|URL|atob|btoa|base64|crypto|csv|xml/.test(source);

/**
 * Defines the library's names, each of which loads its part when it is first used. Like `guest`, it runs in QuickJS
 * and can use nothing outside its body.
 */
export function libraryStubs(host: LibraryHost): void {
  const { parse, stringify } = JSON;
  const realm = globalThis as unknown as { pf: { log: { info: GuestTools["log"] } } };
  const { log } = realm.pf;

  function compute(name: string, ...args: unknown[]): unknown {
    const { value, error } = parse(host.compute(name, stringify(args)));
    if (!error) return value;
    throw new ({ RangeError, TypeError }[error.name as string] ?? Error)(error.message);
  }
  const parts: Partial<Record<LibraryPart, Record<string, unknown>>> = {};
  function fromLibrary(part: LibraryPart, name: string): unknown {
    parts[part] ??= new Function(`return ${host.sourceOf(part)}`)()({
      compute,
      compare: host.compare,
      log: log.info,
    });
    return parts[part]?.[name];
  }
  function defineLazily(target: unknown, part: LibraryPart, names: string[]): void {
    for (const name of names) {
      Object.defineProperty(target, name, {
        configurable: true,
        get: () => fromLibrary(part, name),
        // A workflow may bring its own version, or have a node with this name.
        set: (value) => Object.defineProperty(target, name, { value, writable: true, enumerable: true }),
      });
    }
  }
  defineLazily(realm, "intl", ["Intl"]);
  defineLazily(realm, "url", ["URL", "URLSearchParams"]);
  defineLazily(realm, "data", ["atob", "btoa", "crypto"]);
  defineLazily(realm.pf, "data", ["base64", "crypto", "csv", "xml"]);
  for (const [{ name: type, prototype }, ...methods] of [
    [Date, "toLocaleString", "toLocaleDateString", "toLocaleTimeString"],
    [Number, "toLocaleString"],
    [BigInt, "toLocaleString"],
    [Array, "toLocaleString"],
    [String, "localeCompare", "toLocaleUpperCase", "toLocaleLowerCase"],
  ] as const) {
    for (const method of methods) {
      let run: ((...args: unknown[]) => unknown) | undefined;
      function value(this: unknown, first: unknown, second: unknown, third: unknown) {
        run ??= fromLibrary("intl", `${type}.${method}`) as typeof run;
        return run?.(this, first, second, third);
      }
      Object.defineProperty(prototype, method, { value, writable: true, configurable: true });
    }
  }
}
