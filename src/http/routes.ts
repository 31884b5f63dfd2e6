import { GenoseekError } from "../base/errors.ts";
import { readText } from "./body.ts";
import { namedSamples } from "./choice.ts";
import { DigestIndexes } from "./digest_index.ts";
import { exportZip } from "./export_zip.ts";
import { fasta, fastaIndex } from "./fasta.ts";
import { FastaLayouts } from "./fasta_layout.ts";
import { manyRegions, parseRegions } from "./many_regions.ts";
import { type Place, Places } from "./places.ts";
import { refgetMetadata, refgetSequence, refgetServiceInfo } from "./refget.ts";
import { badRequest, notFound, Refusal } from "./refusal.ts";
import type { Resource } from "./resource.ts";
import { listContigs, listSamples, originalFile, region, USUAL_PAGE } from "./samples.ts";
import type { View } from "./view.ts";

/** A request that has been understood, but for which nothing of the archive has been read yet. */
export interface Route {
  /** The samples that it names; absent where it may reach any. */
  readonly samples?: readonly string[];
  /** The place that it holds already, and keeps until its answer has been sent. */
  readonly place?: Place;
  /** This is called again if the archive is replaced before the response has begun. */
  find(view: View): Resource | Promise<Resource>;
}

const MAX_URL = 16 << 10;
const MAX_BODY = 4 << 20;
/** Listings that are longer than usual, and are being made at once. */
const MAX_LISTINGS = 4;
/** Requests for many regions that are under way at once. Each holds its body and its whole answer. */
const MAX_POSTS = 3;
/** Milliseconds without headway, after which a request gives its place up to one that needs it. */
export const PATIENCE = 10_000;
const ROUTES = "/samples, /samples/SAMPLE, /samples/SAMPLE/sequence?region=REGION, /regions, " +
  "/fasta/SAMPLE.fa, /fasta/SAMPLE.fa.fai, /files/SAMPLE, /export.zip, /find and /sequence/DIGEST";

/** Turns requests into routes, and keeps what the routes share. */
export class Router {
  readonly #base: string;
  readonly #layouts = new FastaLayouts();
  readonly #digests = new DigestIndexes();
  readonly #posts = new Places(MAX_POSTS, PATIENCE, "requests for many regions");
  readonly #listings = new Places(MAX_LISTINGS, PATIENCE, "long listings");
  /** Absent where searching is not allowed. */
  readonly #searches: Places | undefined;

  constructor(prefix: string, canFind: boolean) {
    this.#searches = canFind ? new Places(1, PATIENCE, "searches") : undefined;
    if (!/^(\/[^?#]*)?$/.test(prefix)) {
      throw new GenoseekError("invalid-argument", "prefix must be a path that begins with /");
    }
    // This is the prefix as it appears in a request's URL: escaped, with no slash at the end.
    this.#base = new URL(`http://localhost${prefix}`).pathname.replace(/\/+$/, "");
  }

  /** The methods that a request's URL takes, beside OPTIONS. */
  methodsFor(request: Request): readonly string[] {
    return methodsOf(this.#pathOf(new URL(request.url)));
  }

  async route(request: Request, stop: AbortController): Promise<Route> {
    if (request.url.length > MAX_URL) {
      throw new Refusal(414, "limit", `the URL is longer than ${MAX_URL} characters`);
    }
    const url = new URL(request.url);
    const path = this.#pathOf(url);
    const methods = methodsOf(path);
    if (!methods.includes(request.method)) {
      const problem = `the archive can only be read; use ${methods.join(" or ")} here`;
      throw new Refusal(405, "unsupported", problem, allow(methods));
    }
    if (path === "/regions") return await this.#manyRegions(request, stop);
    if (path === "/find") return await this.#search(request, url, stop);
    const route = this.#ofArchive(path, url) ?? this.#ofSample(path, url) ??
      this.#ofRefget(path, url, request.headers);
    if (!route) throw notFound(`there is no such route; the routes are ${ROUTES}`);
    if (!(Number(url.searchParams.get("limit")) > USUAL_PAGE)) return route;
    return { ...route, find: (view) => this.#listings.during(stop, () => route.find(view)) };
  }

  /** The path below the prefix, or the empty string for one outside it. */
  #pathOf({ pathname }: URL): string {
    if (pathname === this.#base) return "/";
    return pathname.startsWith(this.#base) ? pathname.slice(this.#base.length) : "";
  }

  #ofArchive(path: string, { searchParams: query }: URL): Route | undefined {
    if (path === "/") {
      // The page shows nothing of the archive by itself, so it names no sample.
      const find = async (): Promise<Resource> =>
        (await import("./page/mod.ts")).webPage(this.#searches !== undefined);
      return { samples: [], find };
    }
    if (path === "/samples") return { find: (view) => listSamples(view, query) };
    if (path !== "/export.zip") return undefined;
    return { samples: namedSamples(query), find: (view) => exportZip(view, query) };
  }

  #ofSample(path: string, { searchParams: query }: URL): Route | undefined {
    const routes: [RegExp, (view: View, sample: string) => Promise<Resource>][] = [
      [/^\/samples\/([^/]+)$/, (view, sample) => listContigs(view, sample, query)],
      [/^\/samples\/([^/]+)\/sequence$/, (view, sample) => region(view, sample, query)],
      [/^\/fasta\/(.+)\.fa$/, (view, sample) => fasta(view, sample, this.#layouts)],
      [/^\/fasta\/(.+)\.fa\.fai$/, (view, sample) => fastaIndex(view, sample, this.#layouts)],
      [/^\/files\/([^/]+)(?:\/[^/]+)?$/, (view, sample) => originalFile(view, sample)],
    ];
    for (const [pattern, find] of routes) {
      const sample = nameIn(path, pattern);
      if (sample !== undefined) return { samples: [sample], find: (view) => find(view, sample) };
    }
  }

  #ofRefget(path: string, url: URL, headers: Headers): Route | undefined {
    if (path === "/sequence/service-info") return { find: () => refgetServiceInfo(url, headers) };
    const digests = this.#digests;
    const id = nameIn(path, /^\/sequence\/([^/]+)$/);
    if (id) return { find: (view) => refgetSequence(view, digests, id, url.searchParams, headers) };
    const described = nameIn(path, /^\/sequence\/([^/]+)\/metadata$/);
    if (described) return { find: (view) => refgetMetadata(view, digests, described, headers) };
  }

  async #manyRegions(request: Request, stop: AbortController): Promise<Route> {
    const place = await this.#posts.wait(stop);
    const regions = parseRegions(await readText(request, MAX_BODY, stop.signal));
    const samples = Object.freeze([...new Set(regions.map(({ sample }) => sample))]);
    return { samples, place, find: (view) => manyRegions(view, regions, place.touch) };
  }

  async #search(request: Request, url: URL, stop: AbortController): Promise<Route> {
    const searches = this.#searches;
    if (!searches) throw notFound("searching is off; it needs serve --find, or the option find");
    const form = new URLSearchParams(url.searchParams);
    if (request.method === "POST") {
      const body = await this.#posts.during(stop, () => readText(request, MAX_BODY, stop.signal));
      for (const [name, value] of new URLSearchParams(body)) form.append(name, value);
    }
    const find = (view: View): Promise<Resource> =>
      searches.during(
        stop,
        async ({ touch }) => (await import("./search.ts")).search(view, form, touch),
      );
    return { samples: namedSamples(form), find };
  }
}

function methodsOf(path: string): readonly string[] {
  if (path === "/regions") return ["POST"];
  return path === "/find" ? ["GET", "HEAD", "POST"] : ["GET", "HEAD"];
}

export function allow(methods: readonly string[]): Record<string, string> {
  return { allow: [...methods, "OPTIONS"].join(", ") };
}

/** A name is cut out before it is decoded, so that an escaped slash stays in it. */
function nameIn(path: string, pattern: RegExp): string | undefined {
  const name = pattern.exec(path)?.[1];
  try {
    return name && decodeURIComponent(name);
  } catch {
    throw badRequest("the path is not percent-encoded UTF-8; write % itself as %25");
  }
}
