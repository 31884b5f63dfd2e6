import { checkWhole, GenoseekError } from "../base/errors.ts";
import type { Archive } from "../read/archive.ts";
import { isWorkerd } from "../runtime/host.ts";
import { isLocation } from "../storage/locate.ts";
import type { Location } from "../storage/store.ts";
import type { HandlerOptions, LiveHandlerOptions } from "./options.ts";
import { Responder } from "./responder.ts";
import { fixedVersion, LiveVersions, type Versions } from "./versions.ts";

type Handler = (request: Request) => Promise<Response>;

/** Idle archives that a Cloudflare Worker keeps open for its next requests. */
const MAX_IDLE = 2;

/**
 * A fetch handler that opens the archive at its first request, and follows appends and removals.
 * Disposing of it closes the archive.
 *
 * ```ts ignore
 * Deno.serve({ hostname: "127.0.0.1" }, createHandler("s3://bucket/genomes.gsk"));
 * ```
 */
export function createHandler(
  location: Location,
  options?: LiveHandlerOptions,
): ((request: Request) => Promise<Response>) & AsyncDisposable;
/**
 * A fetch handler for one open archive, which must stay open for as long as it is used. It serves
 * the version that was opened.
 */
export function createHandler(
  archive: Archive,
  options?: HandlerOptions,
): (request: Request) => Promise<Response>;
export function createHandler(
  source: Archive | Location,
  options: LiveHandlerOptions = {},
): Handler {
  const responder = new Responder(options);
  if (isLocation(source)) {
    const versions = follow(source, options);
    if (isWorkerd) return isolatedHandler(responder, () => follow(source, options));
    const handler: Handler = (request) => responder.respond(request, versions);
    return Object.assign(handler, { [Symbol.asyncDispose]: () => versions.close() });
  }
  if (typeof source?.contigs !== "function") {
    const problem = "createHandler needs a location, or the result of await open()";
    throw new GenoseekError("invalid-argument", problem);
  }
  for (const name of ["refresh", "cacheSize", "storage", "onNote"] as const) {
    if (options[name] === undefined) continue;
    const problem = `${name} has no effect on an open archive; give createHandler its location`;
    throw new GenoseekError("invalid-argument", problem);
  }
  const versions = fixedVersion(source);
  return (request) => responder.respond(request, versions);
}

/** Nothing is opened until a version is asked for. */
export function follow(location: Location, options: LiveHandlerOptions): Versions {
  const { refresh = 1000, cacheSize = 16 << 20, storage, onNote } = options;
  checkWhole("refresh", refresh, 0);
  checkWhole("cacheSize", cacheSize, 0);
  // A body is decoded a window at a time, so threads would only take memory.
  return new LiveVersions(location, refresh, { cacheSize, storage, onNote, threads: 1 });
}

/**
 * An open archive shares reads between its callers, but on Cloudflare Workers a read ends with the
 * request that began it. So there each request has an open archive to itself, and hands it on,
 * with its cache, only if it ran to its end and so left no read unfinished.
 */
function isolatedHandler(responder: Responder, makeVersions: () => Versions): Handler {
  const idle: Versions[] = [];
  const handler: Handler = (request) => {
    const versions = idle.pop() ?? makeVersions();
    return responder.respond(request, versions, () => {
      if (idle.length < MAX_IDLE) idle.push(versions);
    });
  };
  const close = async (): Promise<void> => {
    await Promise.all(idle.splice(0).map((versions) => versions.close()));
  };
  return Object.assign(handler, { [Symbol.asyncDispose]: close });
}
