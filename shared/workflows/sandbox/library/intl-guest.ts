import type { GuestTools } from "../library-stubs.ts";
import type { DateParts, TypedValue } from "./intl.ts";

/** Creates `Intl` and the methods that take a locale. Like `guest`, it runs in QuickJS and can use nothing outside its body. */
export function intlInGuest({ compute, compare }: GuestTools) {
  const { stringify } = JSON;
  const timeOf = (date: unknown) => Date.prototype.getTime.call(date);

  function typed(value: unknown): TypedValue {
    if (value instanceof Date) return ["date", String(timeOf(value))];
    if (typeof value === "bigint") return ["bigint", String(value)];
    if (typeof value === "number") return ["number", Object.is(value, -0) ? "-0" : String(value)];
    if (value === undefined) return ["json"];
    const isIterable = typeof value === "object" && value !== null && Symbol.iterator in value;
    return ["json", isIterable ? [...(value as Iterable<unknown>)] : value];
  }
  const describe = (className: string, locales: unknown, options: unknown) =>
    stringify([className, typed(locales), typed(options)]);

  const validCollators = new Set<string>();
  /** Sorting makes a great many comparisons, so they skip JSON. Text that would not reach the host intact does not. */
  function compareWith(collator: string, a: string, b: string): number {
    const both = `${a} ${b}`;
    if (validCollators.has(collator) && both.isWellFormed() && !both.includes("\0"))
      return compare(collator, a, b);
    const order = compute("intl.method", collator, "compare", [typed(a), typed(b)]) as number;
    validCollators.add(collator);
    return order;
  }

  const formats = ["format", "formatToParts"];
  const ranges = [...formats, "formatRange", "formatRangeToParts"];
  const methodsByClass = {
    Collator: ["compare"],
    DateTimeFormat: ranges,
    DisplayNames: ["of"],
    DurationFormat: formats,
    ListFormat: formats,
    NumberFormat: ranges,
    PluralRules: ["select", "selectRange"],
    RelativeTimeFormat: formats,
  };
  const staticMethod =
    (className: string | null, method: string) =>
    (...args: unknown[]) =>
      compute("intl.static", className, method, args.map(typed));

  function createClass(className: string, methods: string[]) {
    // This is not a `class`, because `Intl.DateTimeFormat()` is often called without `new`.
    function Formatter(locales?: unknown, options?: unknown) {
      const description = describe(className, locales, options);
      const formatter = Object.create((new.target ?? Formatter).prototype);
      for (const method of [...methods, "resolvedOptions"]) {
        const value =
          method === "compare"
            ? (a: unknown, b: unknown) => compareWith(description, String(a), String(b))
            : (...args: unknown[]) =>
                compute("intl.method", description, method, args.slice(0, 2).map(typed));
        Object.defineProperty(formatter, method, { value, writable: true, configurable: true });
      }
      // An invalid locale or option must throw here, and not at the first use.
      formatter.resolvedOptions();
      return formatter;
    }
    return Object.assign(Formatter, { supportedLocalesOf: staticMethod(className, "supportedLocalesOf") });
  }

  const formatDate = (parts: DateParts) => (date: Date, locales: unknown, options: unknown) =>
    compute("intl.date", parts, timeOf(date), [typed(locales), typed(options)]);
  const formatNumber = (number: number | bigint, locales: unknown, options: unknown) =>
    compute("intl.method", describe("NumberFormat", locales, options), "format", [typed(number.valueOf())]);
  const changeCase = (isUpper: boolean) => (text: string, locales: unknown) =>
    compute("intl.case", isUpper, String(text), typed(locales));
  const defaultCollator = describe("Collator", undefined, undefined);

  /**
   * A call to the host for each comparison makes a large sort exceed the time limit. English orders ASCII texts by
   * their characters, apart from case, so most comparisons can be made here, on keys that are kept.
   */
  const keys = new Map<string, string>();
  let asciiOrder: string | undefined;
  function keyOf(text: string): string {
    if (asciiOrder === undefined) {
      const { locale } = compute("intl.method", defaultCollator, "resolvedOptions", []) as { locale: string };
      const characters = Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at).toLowerCase());
      const distinct = /^en(-[A-Z]{2})?$/.test(locale) ? [...new Set(characters)] : [];
      asciiOrder = distinct.sort((a, b) => compareWith(defaultCollator, a, b)).join("");
    }
    const order = asciiOrder;
    const isSimple = order !== "" && /^[ -~]{1,100}$/.test(text);
    const key = isSimple
      ? String.fromCharCode(...Array.from(text.toLowerCase(), (each) => order.indexOf(each)))
      : "";
    if (keys.size >= 200_000) keys.clear();
    keys.set(text, key);
    return key;
  }
  function compareByDefault(a: string, b: string): number {
    const keyOfA = keys.get(a) ?? keyOf(a);
    const keyOfB = keys.get(b) ?? keyOf(b);
    if (keyOfA && keyOfB && keyOfA !== keyOfB) return keyOfA < keyOfB ? -1 : 1;
    return a === b ? 0 : compareWith(defaultCollator, a, b);
  }

  type Formattable = { toLocaleString(locales: unknown, options: unknown): string } | null | undefined;

  return {
    Intl: {
      ...Object.fromEntries(
        Object.entries(methodsByClass).map(([name, methods]) => [name, createClass(name, methods)]),
      ),
      getCanonicalLocales: staticMethod(null, "getCanonicalLocales"),
      supportedValuesOf: staticMethod(null, "supportedValuesOf"),
    },
    "Date.toLocaleString": formatDate("all"),
    "Date.toLocaleDateString": formatDate("date"),
    "Date.toLocaleTimeString": formatDate("time"),
    "Number.toLocaleString": formatNumber,
    "BigInt.toLocaleString": formatNumber,
    "Array.toLocaleString": (list: Formattable[], locales: unknown, options: unknown) =>
      Array.from(list, (element) => element?.toLocaleString(locales, options) ?? "").join(","),
    "String.toLocaleUpperCase": changeCase(true),
    "String.toLocaleLowerCase": changeCase(false),
    "String.localeCompare": (text: string, other: unknown, locales: unknown, options: unknown) =>
      locales === undefined && options === undefined
        ? compareByDefault(`${text}`, `${other}`)
        : compareWith(describe("Collator", locales, options), String(text), String(other)),
  };
}
