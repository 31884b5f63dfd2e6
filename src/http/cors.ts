import { GenoseekError, quote } from "../base/errors.ts";

const EXPOSED = "Accept-Ranges, Content-Disposition, Content-Length, Content-Range, ETag";

/** A browser compares origins exactly, so a stray slash would fail with no sign of why. */
export function checkOrigins(origins: readonly string[]): void {
  if (!Array.isArray(origins)) {
    throw new GenoseekError("invalid-argument", 'cors must be a list of origins, such as ["*"]');
  }
  for (const origin of origins) {
    if (/^(\*|[a-z][a-z0-9+.-]*:\/\/[^/?#*\sA-Z]+)$/.test(origin)) continue;
    const remedy = "write it as https://example.org, in lower case with no path, or as *";
    throw new GenoseekError("invalid-argument", `${quote(origin)} is not an origin; ${remedy}`);
  }
}

/** Adds to a response's headers what lets the page that asked read it, if its origin may. */
export function allowOrigin(origins: readonly string[], request: Request, headers: Headers): void {
  if (origins.length === 0) return;
  const origin = origins.includes("*") ? "*" : request.headers.get("origin");
  if (origin !== "*") headers.append("vary", "Origin");
  if (origin === null || !origins.includes(origin)) return;
  headers.set("access-control-allow-origin", origin);
  headers.set("access-control-expose-headers", EXPOSED);
  if (request.method !== "OPTIONS") return;
  headers.set("access-control-allow-methods", "GET, HEAD, POST");
  // A wildcard does not cover Authorization.
  headers.set("access-control-allow-headers", "Authorization, *");
  headers.set("access-control-max-age", "7200");
}
