import { existsSync, readFileSync } from "node:fs";
import { type Client, type Connection, createClient } from "../shared/client/index.ts";
import { invalid } from "../shared/util/errors.ts";
import { parseJson } from "../shared/util/json/parse.ts";
import { DEFAULT_DATA_FOLDER, DEFAULT_URL } from "./local/defaults.ts";

const LOCAL_KEY_FILE = `${DEFAULT_DATA_FOLDER}/admin-key`;
/** This is higher than the limit for requests, because a response nests an item's content more deeply. */
const MAX_RESPONSE_DEPTH = 200;

/**
 * Without SHOAL_URL, connects to the local server that was started in this folder. That server's admin key is
 * never sent to any other URL.
 */
export function connectionFromEnvironment(): Connection {
  const { SHOAL_URL: url, SHOAL_API_KEY: keyFromEnvironment } = process.env;
  const apiKey =
    keyFromEnvironment || (!url && existsSync(LOCAL_KEY_FILE) && readFileSync(LOCAL_KEY_FILE, "utf8"));
  if (!apiKey)
    throw invalid(
      "this command needs SHOAL_URL and SHOAL_API_KEY in the environment, or a `shoal serve` started in this folder",
    );
  if (url && (!/^https?:\/\//.test(url) || !URL.canParse(url)))
    throw invalid(`SHOAL_URL must be a URL such as ${DEFAULT_URL}, got ${url}`);
  return {
    url: url || DEFAULT_URL,
    apiKey: apiKey.trim(),
    parse: (text) => parseJson(text, "The response", MAX_RESPONSE_DEPTH),
  };
}

export const clientFromEnvironment = (): Client => createClient(connectionFromEnvironment());
