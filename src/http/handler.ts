import type { Archive } from "../read/archive.ts";
import { checkWhole, GenoseekError } from "../base/errors.ts";
import { buffered, exactly, streamed } from "./body.ts";
import { allowOrigin, checkOrigins } from "./cors.ts";
import { etagOf, isFresh } from "./etag.ts";
import { Refusal, refusalFor, responseFor } from "./refusal.ts";
import type { Resource } from "./resource.ts";
import { createRouter } from "./routes.ts";

export interface HandlerOptions {
  /** The path that the routes are under, such as `/genomes`. */
  prefix?: string;
  /** The origins whose pages may read, or `["*"]` for any. Default: none. */
  cors?: readonly string[];
  /**
   * Asked before anything is read. `samples` are those that the request names, or undefined where
   * it may reach any. Only `true` lets it through; a Response is sent in place of the usual 403.
   */
  authorize?: (
    request: Request,
    samples: readonly string[] | undefined,
  ) => boolean | Response | Promise<boolean | Response>;
  /** How many bodies over 1 MiB may be under way at once. Default 256; more get 503. */
  maxStreams?: number;
  /** Told the cause of each failure on the server's side, which no client is. Default: logs it. */
  onError?: (error: unknown, request: Request) => void;
}

/**
 * A body up to this long is read whole before it is sent. Any failure then gets a status, and
 * Bun.serve, which drops the Content-Length of a stream, keeps it.
 */
const MAX_BUFFERED = 1 << 20;
const ALLOW = { allow: "GET, HEAD, OPTIONS" };

/**
 * A fetch handler for one open archive, which must stay open for as long as it is used.
 *
 * ```ts ignore
 * const handler = createHandler(await open("s3://bucket/genomes.gsk"));
 * Deno.serve({ hostname: "127.0.0.1" }, handler);
 * ```
 */
export function createHandler(
  archive: Archive,
  options: HandlerOptions = {},
): (request: Request) => Promise<Response> {
  const { prefix = "", cors = [], authorize, maxStreams = 256 } = options;
  const { onError = (error: unknown): void => console.error(error) } = options;
  if (typeof archive?.contigs !== "function") {
    throw new GenoseekError("invalid-argument", "createHandler needs the result of await open()");
  }
  checkOrigins(cors);
  checkWhole("maxStreams", maxStreams, 1);
  const route = createRouter(archive, prefix);
  let etag: string | undefined;
  let streams = 0;

  async function answer(request: Request, stop: AbortController): Promise<Response> {
    if (request.method === "OPTIONS") return new Response(null, { status: 204, headers: ALLOW });
    if (request.method !== "GET" && request.method !== "HEAD") {
      throw new Refusal(405, "unsupported", "the archive can only be read; use GET or HEAD", ALLOW);
    }
    const { samples, find } = route(request, stop.signal);
    const verdict = authorize ? await authorize(request, samples) : true;
    // The headers of a redirect or of a fetched response cannot be added to, but a copy's can.
    if (verdict instanceof Response) return new Response(verdict.body, verdict);
    if (verdict !== true) throw new Refusal(403, "access-denied", "this request is not allowed");
    return send(await find(), request, stop);
  }

  async function send(resource: Resource, request: Request, stop: AbortController) {
    etag ??= await etagOf(archive);
    const headers = new Headers({
      // Without no-transform, Deno.serve compresses text and drops its length.
      "cache-control": `${authorize ? "private, " : ""}no-cache, no-transform`,
      ...etag && { etag },
    });
    if (isFresh(request.headers, etag)) return new Response(null, { status: 304, headers });

    const { type, size, rangeOf } = resource;
    const asked = request.headers.get("range");
    const isSameVersion = [null, etag].includes(request.headers.get("if-range"));
    const range = asked !== null && isSameVersion ? rangeOf?.(asked, size) : undefined;
    const { start, end } = range ?? { start: 0, end: size };
    headers.set("content-type", type);
    headers.set("content-length", String(end - start));
    headers.set("accept-ranges", rangeOf ? "bytes" : "none");
    if (range) headers.set("content-range", `bytes ${start}-${end - 1}/${size}`);
    for (const [name, value] of Object.entries(resource.headers ?? {})) headers.set(name, value);
    const init = { status: range ? 206 : 200, headers };
    if (request.method === "HEAD") return new Response(null, init);

    const chunks = exactly(resource.read({ start, end }), end - start);
    if (end - start <= MAX_BUFFERED) return new Response(await buffered(chunks) as BodyInit, init);
    countStream(stop.signal);
    return new Response(await streamed(chunks, stop, (error) => report(error, request)), init);
  }

  function countStream(until: AbortSignal): void {
    until.throwIfAborted();
    if (streams >= maxStreams) {
      const problem = "too many long responses are under way; try again";
      throw new Refusal(503, "limit", problem, { "retry-after": "1" });
    }
    streams++;
    until.addEventListener("abort", () => streams--);
  }

  function report(error: unknown, request: Request): Refusal {
    if (!(error instanceof Refusal)) onError(error, request);
    return refusalFor(error);
  }

  return async (request) => {
    const stop = new AbortController();
    if (request.signal.aborted) stop.abort();
    else request.signal.addEventListener("abort", () => stop.abort(), { once: true });
    let response: Response;
    try {
      response = await answer(request, stop);
    } catch (error) {
      // Nobody reads the answer to a client that left, but hosts log a rejection as a fault.
      const refusal = stop.signal.aborted
        ? new Refusal(499, "io", "the request was cancelled")
        : report(error, request);
      stop.abort();
      response = responseFor(refusal, request.method === "HEAD");
    }
    response.headers.set("x-content-type-options", "nosniff");
    allowOrigin(cors, request, response.headers);
    return response;
  };
}
