import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { variables } from "../config.ts";

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** This allow-list entry allows plain HTTP to every address where HTTPS is allowed. */
const PLAIN_HTTP = "http:";
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");
const HOW_TO_ALLOW = `To allow it, add it to ${variables.allowedTargets}`;

/**
 * Protects against server-side request forgery. A URL that a user gives must use HTTPS and lead to a public
 * address, unless its host is on the allow-list. The allow-list contains host names, addresses and address
 * ranges.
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

  /**
   * Returns why a URL is not allowed, or undefined if it is allowed. This checks only the text of the URL.
   * `lookup` checks the addresses behind a host name, on every connection.
   */
  problemWith(text: string): string | undefined {
    const url = URL.parse(text);
    if (!url || !["http:", "https:"].includes(url.protocol))
      return "it must be an absolute URL, starting with https://";
    if (url.username || url.password) return "it contains a user name or password; give the secret as apiKey";

    const host = url.hostname.replace(/^\[|\]$|\.$/g, "");
    const address = ipaddr.isValid(host) ? ipaddr.process(host) : undefined;
    if (address ? this.#isAddressListed(address) : this.#names.has(host)) return undefined;
    if (address ? !isPublic(address) : host === "localhost")
      return `${host} is not a public address. ${HOW_TO_ALLOW}`;
    if (url.protocol === "http:" && !this.#names.has(PLAIN_HTTP))
      return `${host} must be called over HTTPS. ${HOW_TO_ALLOW}`;
    return undefined;
  }

  /**
   * Pass this as a socket's `lookup` option. The socket then connects to exactly the addresses that were
   * checked, so the DNS record cannot change between the check and the connection (DNS rebinding).
   */
  readonly lookup: LookupFunction = (hostname, options, callback) => {
    this.#permittedAddresses(hostname).then(
      (addresses) =>
        options.all ? callback(null, addresses) : callback(null, addresses[0].address, addresses[0].family),
      (error) => callback(error, ""),
    );
  };

  async #permittedAddresses(hostname: string): Promise<[LookupAddress, ...LookupAddress[]]> {
    const isNameListed = this.#names.has(hostname.replace(/\.$/, ""));
    const [first, ...others] = (await this.#resolve(hostname)).filter(({ address: text }) => {
      const address = ipaddr.process(text);
      return isNameListed || isPublic(address) || this.#isAddressListed(address);
    });
    if (!first) throw new Error(`${hostname} does not resolve to a public address. ${HOW_TO_ALLOW}`);
    return [first, ...others];
  }

  #isAddressListed(address: Address): boolean {
    return this.#ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
  }
}

function isPublic(address: Address): boolean {
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}
