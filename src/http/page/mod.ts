// The web page at the root. It holds nothing of the archive: its script asks the other routes.

import { tagOf } from "../etag.ts";
import { inMemory, type Resource } from "../resource.ts";
import { markup } from "./markup.ts";
import { SCRIPT } from "./script.ts";
import { STYLE } from "./style.ts";

const encoder = new TextEncoder();

export async function webPage(canFind: boolean): Promise<Resource> {
  const html = markup(STYLE, SCRIPT, canFind);
  // The browser runs only this very script and style, and fetches from nowhere else.
  const policy = [
    "default-src 'none'",
    `script-src ${await sourceOf(SCRIPT)}`,
    `style-src ${await sourceOf(STYLE)}`,
    "connect-src 'self'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return {
    ...inMemory("text/html; charset=utf-8", encoder.encode(html)),
    etag: await tagOf(html),
    headers: { "content-security-policy": policy.join("; ") },
  };
}

async function sourceOf(text: string): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", encoder.encode(text)));
  return `'sha256-${btoa(String.fromCharCode(...digest))}'`;
}
