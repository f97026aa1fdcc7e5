/** Node's side of `Intl` and of the methods that take a locale. */

import { LRUCache } from "lru-cache";

/** JSON cannot hold dates, big integers, NaN or -0, so each argument is sent with its type. */
export type TypedValue = [type: "date" | "number" | "bigint", text: string] | [type: "json", value?: unknown];

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Creating a formatter takes about a hundred times as long as using it. */
const formatters = new LRUCache<string, Methods>({ max: 200 });

function restore([type, value]: TypedValue): unknown {
  if (type === "json") return value;
  if (type === "bigint") return BigInt(value);
  return type === "date" ? new Date(Number(value)) : Number(value);
}

function invoke(target: unknown, method: string, args: TypedValue[]): unknown {
  const run = (target as Methods)[method];
  // The name comes from the sandbox, and `constructor` would lead to objects that are not meant for it.
  if (!run || method in Object.prototype) throw new TypeError(`There is no method ${method}`);
  return run.apply(target, args.map(restore));
}

/** `description` is the JSON of `[the class's name, ...its constructor's arguments]`. */
function formatterFor(description: string): Methods {
  let formatter = formatters.get(description);
  if (!formatter) {
    const [name, ...args] = JSON.parse(description) as [string, ...TypedValue[]];
    formatter = Reflect.construct(classNamed(name), args.map(restore)) as Methods;
    formatters.set(description, formatter);
  }
  return formatter;
}

function classNamed(name: string): new () => unknown {
  if (!Object.hasOwn(Intl, name)) throw new TypeError(`There is no Intl.${name}`);
  return Reflect.get(Intl, name);
}

export const compareTexts = (collator: string, a: string, b: string) =>
  formatterFor(collator).compare?.(a, b) as number;

const dateMethods = {
  all: "toLocaleString",
  date: "toLocaleDateString",
  time: "toLocaleTimeString",
} as const;
export type DateParts = keyof typeof dateMethods;

export const intlFunctions = {
  "intl.method": (formatter: string, method: string, args: TypedValue[]) =>
    invoke(formatterFor(formatter), method, args),
  "intl.static": (className: string | null, method: string, args: TypedValue[]) =>
    invoke(className ? classNamed(className) : Intl, method, args),
  "intl.date": (parts: DateParts, time: number | null, args: TypedValue[]) =>
    new Date(time ?? Number.NaN)[dateMethods[parts]](...(args.map(restore) as [])),
  "intl.case": (isUpper: boolean, text: string, locales: TypedValue) =>
    String(text)[isUpper ? "toLocaleUpperCase" : "toLocaleLowerCase"](restore(locales) as string),
};
