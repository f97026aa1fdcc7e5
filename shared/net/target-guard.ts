import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { variables } from "../config.ts";

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** The allow-list entry that lets plain HTTP reach every address that HTTPS may. */
const PLAIN_HTTP = "http:";
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");
const HOW_TO_ALLOW = `To allow it, add it to ${variables.allowedTargets}`;

/**
 * Decides where users' URLs may lead: HTTPS at a public address, or anything on the allow-list,
 * which holds host names, addresses and ranges.
 */
export class TargetGuard {
  readonly #names = new Set<string>();
  readonly #ranges: [Address, number][] = [];
  readonly #resolve: Resolver;

  constructor(
    allowList: readonly string[],
    resolve: Resolver = (hostname) => lookup(hostname, { all: true }),
  ) {
    this.#resolve = resolve;
    for (const entry of allowList) {
      if (ipaddr.isValidCIDR(entry)) this.#ranges.push(ipaddr.parseCIDR(entry));
      else if (ipaddr.isValid(entry))
        this.#ranges.push(ipaddr.parseCIDR(`${entry}/${entry.includes(":") ? 128 : 32}`));
      else this.#names.add(entry.toLowerCase());
    }
  }

  /** What is wrong with a URL on its face. A name that passes is checked again by `lookup`, on every connection. */
  problemWith(text: string): string | undefined {
    const url = URL.parse(text);
    if (!url || !["http:", "https:"].includes(url.protocol))
      return "it must be a whole URL, starting with https://";
    if (url.username || url.password) return "it holds a user name or password; give the secret as apiKey";

    const host = url.hostname.replace(/^\[|\]$|\.$/g, "");
    const address = ipaddr.isValid(host) ? ipaddr.process(host) : undefined;
    if (address ? this.#isListed(address) : this.#names.has(host)) return undefined;
    if (address ? !isPublic(address) : host === "localhost")
      return `${host} is not a public address. ${HOW_TO_ALLOW}`;
    if (url.protocol === "http:" && !this.#names.has(PLAIN_HTTP))
      return `${host} must be called over HTTPS. ${HOW_TO_ALLOW}`;
    return undefined;
  }

  /** For a socket's `lookup` option. The socket connects to what was checked, so a name cannot change in between. */
  readonly lookup: LookupFunction = (hostname, options, callback) => {
    this.#permittedAddresses(hostname).then(
      (addresses) =>
        options.all ? callback(null, addresses) : callback(null, addresses[0].address, addresses[0].family),
      (error) => callback(error, ""),
    );
  };

  async #permittedAddresses(hostname: string): Promise<[LookupAddress, ...LookupAddress[]]> {
    const isNamed = this.#names.has(hostname.replace(/\.$/, ""));
    const [first, ...others] = (await this.#resolve(hostname)).filter(({ address: text }) => {
      const address = ipaddr.process(text);
      return isNamed || isPublic(address) || this.#isListed(address);
    });
    if (!first) throw new Error(`${hostname} does not resolve to a public address. ${HOW_TO_ALLOW}`);
    return [first, ...others];
  }

  #isListed(address: Address): boolean {
    return this.#ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
  }
}

function isPublic(address: Address): boolean {
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}
