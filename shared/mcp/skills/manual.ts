import { pages } from "./generated.ts";
import type { Skill } from "./skill.ts";

const PREFIX = "manual/";

/** The manual's pages as skills. They have every rule and limit, where the other skills have what most tasks need. */
export const manual: Skill[] = Object.entries(pages).map(([name, text]) => {
  const [title, ...headings] = Array.from(text.matchAll(/^#+ (.*)/gm), ([, heading]) => heading);
  return {
    name: PREFIX + name,
    summary: `Reference: ${title}`,
    keywords: headings.join(" "),
    notes: `Tools take the same fields as the routes on this page. A link to NAME.md is the skill ${PREFIX}NAME.\n\n${text}`,
    examples: [],
  };
});
