import { existsSync, readFileSync } from "node:fs";
import { type Client, type Connection, createClient } from "../shared/client/index.ts";
import { invalid } from "../shared/util/errors.ts";
import { parseJson } from "../shared/util/json/parse.ts";

const LOCAL_URL = "http://127.0.0.1:4100";
const LOCAL_KEY_FILE = ".shoal/admin-key";
/** An answer wraps content more deeply than a request does. */
const ANSWER_DEPTH = 200;

/** With no SHOAL_URL, it is the Shoal that was started in this folder. That one's key is never sent anywhere else. */
export function connectionFromEnvironment(): Connection {
  const { SHOAL_URL: url, SHOAL_API_KEY: given } = process.env;
  const apiKey = given || (!url && existsSync(LOCAL_KEY_FILE) && readFileSync(LOCAL_KEY_FILE, "utf8"));
  if (!apiKey)
    throw invalid(
      "this needs SHOAL_URL and SHOAL_API_KEY in the environment, or a `shoal serve` started in this folder",
    );
  if (url && (!/^https?:\/\//.test(url) || !URL.canParse(url)))
    throw invalid(`SHOAL_URL must be a URL such as ${LOCAL_URL}, got ${url}`);
  return {
    url: url || LOCAL_URL,
    apiKey: apiKey.trim(),
    parse: (text) => parseJson(text, "The answer", ANSWER_DEPTH),
  };
}

export const clientFromEnvironment = (): Client => createClient(connectionFromEnvironment());
