// The path of one request: route it, authorize it, find its resource on one version, and send that.

import { checkWhole } from "../base/errors.ts";
import { withLength } from "../runtime/fixed_length.ts";
import { allowManyListeners } from "../runtime/host.ts";
import { buffered, exactly, streamed } from "./body.ts";
import { allowOrigin, checkOrigins } from "./cors.ts";
import { etagOf, isFresh } from "./etag.ts";
import { GARBAGE, noteGarbage } from "./garbage.ts";
import type { HandlerOptions } from "./options.ts";
import { Pace } from "./pace.ts";
import { Places } from "./places.ts";
import { Refusal, refusalFor, responseFor } from "./refusal.ts";
import type { ByteRange, Resource } from "./resource.ts";
import { allow, PATIENCE, type Route, Router } from "./routes.ts";
import type { Versions } from "./versions.ts";
import { Lease, View } from "./view.ts";

/**
 * A body up to this long is read whole before it is sent. Any failure then gets a status, and
 * Bun.serve, which drops the Content-Length of a stream, keeps it.
 */
const MAX_BUFFERED = 1 << 20;
/** Hundreds of such bodies would fill the memory, so past this many exchanges the limit is lower. */
const [FEW_EXCHANGES, MAX_BUFFERED_IN_A_CROWD] = [32, 128 << 10];

/** One request on its way. */
interface Exchange {
  readonly request: Request;
  /** Aborted when the client leaves, and when a failure or a long body has ended the exchange. */
  readonly stop: AbortController;
  readonly lease: Lease;
  /** Called when the whole body has been read. */
  finish(): void;
}

export class Responder {
  readonly #options: HandlerOptions;
  readonly #router: Router;
  readonly #streams: Places;
  readonly #exchanges: () => number;
  readonly #pace = new Pace(() => Math.max(this.#streams.holders, this.#exchanges()));

  /**
   * `exchanges` counts the responses that are not yet fully sent. Only a host that keeps a stream's
   * Content-Length may give it, since under load bodies of under 1 MiB are then streamed too.
   */
  constructor(options: HandlerOptions, exchanges = (): number => 0) {
    this.#exchanges = exchanges;
    const { prefix = "", cors = [], maxStreams = 256 } = options;
    checkOrigins(cors);
    checkWhole("maxStreams", maxStreams, 1);
    this.#options = { ...options };
    this.#router = new Router(prefix, options.find === true);
    this.#streams = new Places(maxStreams, PATIENCE, "long responses");
  }

  /** `onFinish` is called if the response was read to its end with no failure. */
  async respond(request: Request, versions: Versions, onFinish?: () => void): Promise<Response> {
    const stop = new AbortController();
    allowManyListeners(stop.signal);
    const lease = new Lease(versions, stop.signal, (error) => this.#report(error, request));
    stop.signal.addEventListener("abort", () => lease.release());
    if (request.signal.aborted) stop.abort();
    else request.signal.addEventListener("abort", () => stop.abort(), { once: true });
    const finish = (): void => {
      lease.release();
      onFinish?.();
    };
    let response: Response;
    try {
      response = await this.#answer({ request, stop, lease, finish });
    } catch (error) {
      // Nobody reads the answer to a client that left, but hosts log a rejection as a fault.
      const refusal = request.signal.aborted
        ? new Refusal(499, "io", "the request was cancelled")
        : stop.signal.aborted
        ? new Refusal(408, "limit", "the request stalled while others were waiting")
        : this.#report(error, request);
      stop.abort();
      response = responseFor(refusal, request.method === "HEAD");
    }
    response.headers.set("x-content-type-options", "nosniff");
    allowOrigin(this.#options.cors ?? [], request, response.headers);
    return response;
  }

  async #answer(exchange: Exchange): Promise<Response> {
    const { request, stop, lease } = exchange;
    if (request.method === "OPTIONS") {
      exchange.finish();
      return new Response(null, { status: 204, headers: allow(this.#router.methodsFor(request)) });
    }
    const route = await this.#router.route(request, stop);
    const { authorize = () => true } = this.#options;
    const verdict = await authorize(request, route.samples);
    if (verdict instanceof Response) {
      route.place?.release();
      // The headers of a redirect or of a fetched response cannot be added to, but a copy's can.
      return new Response(verdict.body, verdict);
    }
    if (verdict !== true) throw new Refusal(403, "access-denied", "this request is not allowed");
    return lease.use(async (archive) => {
      const resource = await route.find(new View(archive, lease, this.#pace));
      return this.#send(exchange, route, resource, resource.etag ?? await etagOf(archive));
    });
  }

  async #send(
    exchange: Exchange,
    route: Route,
    resource: Resource,
    etag: string | undefined,
  ): Promise<Response> {
    const { request, stop } = exchange;
    const isPrivate = this.#options.authorize !== undefined;
    const { range, ...init } = headOf(request, resource, etag, isPrivate);
    const length = range ? range.end - range.start : 0;
    const chunks = range && exactly(resource.read(range), length);
    const isCrowded = this.#exchanges() > FEW_EXCHANGES;
    if (!chunks || length <= (isCrowded ? MAX_BUFFERED_IN_A_CROWD : MAX_BUFFERED)) {
      const body = chunks && await buffered(chunks);
      noteGarbage(GARBAGE.request + GARBAGE.byteSent * length);
      route.place?.release();
      exchange.finish();
      return new Response((body ?? null) as BodyInit | null, init);
    }
    const isLong = length > MAX_BUFFERED;
    const place = route.place ?? (isLong ? this.#streams.take(stop, resource.places) : undefined);
    try {
      const body = await streamed(chunks, stop, {
        onChunk: (length) => {
          place?.touch();
          noteGarbage(GARBAGE.byteSent * length);
        },
        onFailure: (error) => this.#report(error, request),
        onEnd: exchange.finish,
      });
      return new Response(withLength(body, length), init);
    } catch (error) {
      // The request may be tried again on a newer version, which takes a place of its own.
      if (place !== route.place) place?.release();
      throw error;
    }
  }

  #report(error: unknown, request: Request): Refusal {
    const { onError = (error: unknown): void => console.error(error) } = this.#options;
    if (!(error instanceof Refusal)) onError(error, request);
    return refusalFor(error);
  }
}

/** A response's status and headers, and the part of the resource that is its body, if it has one. */
function headOf(
  { method, headers: asked }: Request,
  resource: Resource,
  etag: string | undefined,
  isPrivate: boolean,
): { status: number; headers: Headers; range?: ByteRange } {
  const headers = new Headers({
    // Without no-transform, Deno.serve compresses text and drops its length.
    "cache-control": `${isPrivate ? "private, " : ""}no-cache, no-transform`,
    ...etag && { etag },
  });
  if (isFresh(asked, etag) && method !== "POST") return { status: 304, headers };

  const { type, size, rangeOf } = resource;
  // HTTP defines Range for GET alone.
  const header = method === "GET" ? asked.get("range") : null;
  const isSameVersion = [null, etag].includes(asked.get("if-range"));
  const part = header !== null && isSameVersion ? rangeOf?.(header, size) : undefined;
  const range = part ?? { start: 0, end: size };
  headers.set("content-type", type);
  headers.set("content-length", String(range.end - range.start));
  headers.set("accept-ranges", rangeOf ? "bytes" : "none");
  if (part) headers.set("content-range", `bytes ${part.start}-${part.end - 1}/${size}`);
  for (const [name, value] of Object.entries(resource.headers ?? {})) headers.set(name, value);
  return { status: part ? 206 : 200, headers, range: method === "HEAD" ? undefined : range };
}
