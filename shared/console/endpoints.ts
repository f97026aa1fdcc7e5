/**
 * Serves the console and the API reference. The pages contain no data: they fetch it with the visitor's API
 * key.
 */

import { readFile } from "node:fs/promises";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { textResponse } from "../http/response.ts";
import type { Endpoint } from "../http/route.ts";
import type { Context } from "../operation/context.ts";
import { ShoalError } from "../util/errors.ts";
import { derivedId } from "../util/ids.ts";
import { pageAssets } from "./assets.ts";

/**
 * The pages upload to and download from the bucket directly, so the content security policy must allow its
 * origin. Presigning a URL reveals the origin, and makes no network call.
 */
async function bucketOrigin({ s3, config }: Context): Promise<string> {
  return new URL(await getSignedUrl(s3, new GetObjectCommand({ Bucket: config.bucketName(), Key: "any" })))
    .origin;
}

function pageHandler(title: string, script: keyof typeof pageAssets): Endpoint["handle"] {
  return async ({ context }) => {
    const policy = [
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "img-src 'self' data:",
      `connect-src 'self' ${await bucketOrigin(context)}`,
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
    ];
    const page = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><link rel="icon" href="data:,"><link rel="stylesheet" href="/console/console.css">
<script type="module" src="/console/${script}"></script>
<body><noscript>This page needs JavaScript.</noscript></body></html>`;
    return textResponse(200, page, {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policy.join("; "),
      "referrer-policy": "no-referrer",
    });
  };
}

const serveAsset: Endpoint["handle"] = async ({ request, pathValues: { file = "" } }) => {
  if (!Object.hasOwn(pageAssets, file)) throw new ShoalError("not_found", "The console has no such file");
  const text = await readFile(pageAssets[file as keyof typeof pageAssets], "utf8");
  const headers = { etag: `"${derivedId(text)}"`, "cache-control": "no-cache" };
  if (request.headers.get("if-none-match") === headers.etag)
    return new Response(null, { status: 304, headers });
  return textResponse(200, text, {
    ...headers,
    "content-type": `text/${file.endsWith(".css") ? "css" : "javascript"}; charset=utf-8`,
  });
};

const publicGet = { method: "GET", isPublic: true } satisfies Partial<Endpoint>;

export const pageEndpoints: Endpoint[] = [
  {
    ...publicGet,
    path: "/console",
    name: "console",
    summary: "The web console",
    handle: pageHandler("Shoal", "console.js"),
  },
  {
    ...publicGet,
    path: "/docs",
    name: "reference",
    summary: "The API reference, as a web page",
    handle: pageHandler("Shoal API", "reference.js"),
  },
  {
    ...publicGet,
    path: "/console/{file}",
    name: "consoleFile",
    summary: "The scripts and style sheet of the console and the API reference",
    handle: serveAsset,
  },
];
