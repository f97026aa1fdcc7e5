import { isHiddenUrl } from "../auth/hidden-urls.ts";
import type { Item } from "../client/index.ts";

export const HIDDEN_TRIGGERS_WARNING =
  "A read key cannot see whole trigger URLs, so this export cannot be restored. Use a write key";

export const hasHiddenTriggers = ({ triggerUrls = [] }: Item) =>
  triggerUrls.some(({ url }) => isHiddenUrl(url));
