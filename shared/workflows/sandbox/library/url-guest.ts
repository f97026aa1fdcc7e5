import type { GuestTools } from "../library-stubs.ts";
import type { QueryPairs, UrlParts } from "./url.ts";

/** Creates `URL` and `URLSearchParams`. Like `guest`, it runs in QuickJS and can use nothing outside its body. */
export function urlInGuest({ compute }: GuestTools) {
  const toText = (value: unknown) => String(value).toWellFormed();
  const parseQuery = (text: string) => compute("query.parse", text) as QueryPairs;
  /** The parameters of a URL are read from its `search`, and written back to it. */
  const owners = new WeakMap<object, { search: string }>();

  class SearchParams {
    #ownPairs: QueryPairs;

    constructor(init: unknown = "") {
      if (typeof init !== "object" || init === null) this.#ownPairs = parseQuery(String(init ?? ""));
      else {
        const entries = Symbol.iterator in init ? [...(init as Iterable<unknown[]>)] : Object.entries(init);
        if (entries.some((entry) => !Array.isArray(entry) || entry.length !== 2))
          throw new TypeError("Each query pair must be a list of a name and a value");
        this.#ownPairs = entries.map(([name, value]) => [toText(name), toText(value)]);
      }
    }
    #read(): QueryPairs {
      const owner = owners.get(this);
      return owner ? parseQuery(owner.search) : this.#ownPairs;
    }
    #write(pairs: QueryPairs): void {
      const owner = owners.get(this);
      if (owner) owner.search = compute("query.stringify", pairs) as string;
      else this.#ownPairs = pairs;
    }
    #matcher(name: unknown, value?: unknown) {
      return (pair: QueryPairs[number]) =>
        pair[0] === toText(name) && (value === undefined || pair[1] === toText(value));
    }
    get size() {
      return this.#read().length;
    }
    get(name: unknown) {
      return this.getAll(name)[0] ?? null;
    }
    getAll(name: unknown) {
      const pairs = this.#read().filter(this.#matcher(name));
      return pairs.map(([, value]) => value);
    }
    has(name: unknown, value?: unknown) {
      return this.#read().some(this.#matcher(name, value));
    }
    append(name: unknown, value: unknown) {
      const pairs = this.#read();
      pairs.push([toText(name), toText(value)]);
      this.#write(pairs);
    }
    set(name: unknown, value: unknown) {
      const [pairs, matches] = [this.#read(), this.#matcher(name)];
      const first = pairs.findIndex(matches);
      const others = pairs.filter((pair) => !matches(pair));
      this.#write(others.toSpliced(first === -1 ? others.length : first, 0, [toText(name), toText(value)]));
    }
    delete(name: unknown, value?: unknown) {
      const matches = this.#matcher(name, value);
      this.#write(this.#read().filter((pair) => !matches(pair)));
    }
    sort() {
      this.#write(this.#read().toSorted(([a], [b]) => Number(a > b) - Number(a < b)));
    }
    forEach(visit: (value: string, name: string, params: this) => void, thisArg?: unknown) {
      for (const [name, value] of this) visit.call(thisArg, value, name, this);
    }
    *entries(): Generator<QueryPairs[number]> {
      for (const [name, value] of this.#read()) yield [name, value];
    }
    *keys() {
      for (const [name] of this) yield name;
    }
    *values() {
      for (const [, value] of this) yield value;
    }
    [Symbol.iterator]() {
      return this.entries();
    }
    toString() {
      return compute("query.stringify", this.#read()) as string;
    }
  }

  class Url {
    declare search: string;
    #parts: UrlParts;
    readonly #searchParams = new SearchParams([]);

    static {
      const { origin: _readOnly, ...writable } = compute("url.parse", "http://example.com") as UrlParts;
      for (const part of Object.keys(writable) as (keyof UrlParts)[]) {
        Object.defineProperty(Url.prototype, part, {
          get(this: Url) {
            return this.#parts[part];
          },
          set(this: Url, value: unknown) {
            this.#parts = compute("url.set", this.#parts.href, part, String(value)) as UrlParts;
          },
        });
      }
    }
    static parse(text: unknown, base?: unknown) {
      try {
        return new Url(text, base);
      } catch {
        return null;
      }
    }
    static canParse(text: unknown, base?: unknown) {
      return Url.parse(text, base) !== null;
    }

    constructor(text: unknown, base?: unknown) {
      this.#parts = compute("url.parse", String(text), base === undefined ? null : String(base)) as UrlParts;
      owners.set(this.#searchParams, this);
    }
    get origin() {
      return this.#parts.origin;
    }
    get searchParams() {
      return this.#searchParams;
    }
    toString() {
      return this.#parts.href;
    }
    toJSON() {
      return this.#parts.href;
    }
  }

  return { URL: Url, URLSearchParams: SearchParams };
}
