/** Many receivers, such as Slack, put a token in their URL's path or query. A read key sees only the host. */

import { type Caller, hasAccess } from "./caller.ts";

const HIDDEN_PATH = "/[hidden]";

export const isHiddenUrl = (url: string) => url.endsWith(HIDDEN_PATH);

export function urlShownTo(caller: Caller, url: string): string {
  if (hasAccess(caller, { role: "write" })) return url;
  const { origin, href } = new URL(url);
  return href === `${origin}/` ? url : origin + HIDDEN_PATH;
}

/** Returns an item or a collection as the caller may see it. */
export function shownTo<Owner extends { triggerUrls?: { url: string }[] }>(
  caller: Caller,
  owner: Owner,
): Owner {
  if (!owner.triggerUrls) return owner;
  const triggerUrls = owner.triggerUrls.map((trigger) => ({
    ...trigger,
    url: urlShownTo(caller, trigger.url),
  }));
  return { ...owner, triggerUrls };
}
