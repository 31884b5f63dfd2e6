import { GenoseekError } from "../src/base/errors.ts";
import { inBrowser } from "../src/runtime/host.ts";
import { answerOf, type Get } from "../src/storage/answer.ts";
import { download } from "../src/storage/download.ts";
import { redact } from "../src/storage/failures.ts";
import { consume } from "../src/storage/pieces.ts";
import { openRemote } from "../src/storage/remote.ts";
import { isTransientStatus, Transient, Unreachable } from "../src/storage/retry.ts";
import type { Store } from "../src/storage/store.ts";

export interface HttpOptions {
  /** Sent with every request, such as Authorization. */
  headers?: HeadersInit;
  /** Used in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const CORS =
  "the server's CORS rules must allow the Range header and expose Content-Range and ETag";

/** A read-only location on any HTTP server that honours range requests. */
export function http(url: string | URL, options: HttpOptions = {}): Store {
  const target = parse(url);
  const name = target.origin + target.pathname;
  const common = new Headers(options.headers);
  if (target.username || target.password) {
    // `fetch` refuses a URL with credentials. Each escape stands for one byte, as btoa needs.
    const login = `${target.username}:${target.password}`
      .replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
    if (!common.has("authorization")) common.set("authorization", `Basic ${btoa(login)}`);
    target.username = target.password = "";
  }
  if (!inBrowser) common.set("accept-encoding", "identity");

  async function send(range: string | undefined, signal: AbortSignal): Promise<Response> {
    const headers = new Headers(common);
    if (range) headers.set("range", range);
    // A browser's cache makes requests for one URL wait for each other, and may hold an old tail.
    // Bun would try to inflate a slice of an encoded body.
    const extra = inBrowser ? { cache: "no-store" as const } : { decompress: !range };
    try {
      return await (options.fetch ?? fetch)(target.href, { headers, signal, ...extra });
    } catch (error) {
      if (!inBrowser || !(error instanceof TypeError)) throw error;
      // A suffix range needs a preflight and a plain one does not, so ask for that instead.
      if (range?.startsWith("bytes=-")) return new Response(null, { status: 416 });
      throw new Unreachable("the browser could not fetch it", { remedy: `check the URL; ${CORS}` });
    }
  }

  // The version is compared on each answer. If-Match would add nothing but a preflight in
  // browsers, and never matches a weak ETag.
  const get: Get = async ({ range, signal }) => {
    const response = await send(range, signal);
    const { headers, status } = response;
    const answer = answerOf(response);
    if (status !== 200 && status !== 206 && status !== 416) {
      answer.discard();
      throw refusal(name, status, headers);
    }
    if (status === 206 && !answer.contentRange && response.type === "cors") {
      answer.discard();
      throw new GenoseekError("unsupported", `${name} hides Content-Range from this page; ${CORS}`);
    }
    const version = headers.get("etag")?.replace(/^W\//, "") ?? headers.get("last-modified");
    // The headers of a 416 describe its error page.
    return { ...answer, version: status === 416 ? undefined : version ?? undefined };
  };

  return {
    name,
    open: (tailLength, signal) => openRemote(name, { service: "http" }, get, tailLength, signal),
    download: (signal) => download(name, get, signal),
    write: (pieces) =>
      consume(pieces, undefined, () => {
        const remedy = "write to a path, s3:// or gs://";
        throw new GenoseekError("unsupported", `${name} can only be read; ${remedy}`);
      }),
  };
}

function parse(url: string | URL): URL {
  try {
    return new URL(url, inBrowser ? location.href : undefined);
  } catch {
    throw new GenoseekError("invalid-argument", `${redact(String(url))} is not a valid URL`);
  }
}

function refusal(name: string, status: number, headers: Headers): Error {
  if (isTransientStatus(status)) {
    return new Transient(`HTTP ${status}`, { retryAfter: headers.get("retry-after") });
  }
  if (status === 404 || status === 410) {
    return new GenoseekError("not-found", `${name} does not exist (HTTP ${status}); check the URL`);
  }
  if (status === 401 || status === 403 || status === 407) {
    const remedy = "check the credentials, and that a signed URL has not expired";
    return new GenoseekError("access-denied", `${name} was refused (HTTP ${status}); ${remedy}`);
  }
  return new GenoseekError("io", `${name} was answered with HTTP ${status}; check the URL`);
}
