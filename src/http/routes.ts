import type { Archive } from "../read/archive.ts";
import { GenoseekError } from "../base/errors.ts";
import { DigestIndex } from "./digest_index.ts";
import { exportZip } from "./export_zip.ts";
import { fasta, fastaIndex } from "./fasta.ts";
import { FastaLayouts } from "./fasta_layout.ts";
import { refgetMetadata, refgetSequence, refgetServiceInfo } from "./refget.ts";
import { badRequest, notFound, Refusal } from "./refusal.ts";
import type { Resource } from "./resource.ts";
import { listContigs, listSamples, region } from "./samples.ts";

/** A request that has been understood, but for which nothing has been read yet. */
export interface Route {
  /** The samples that it names; absent where it may reach any. */
  readonly samples?: readonly string[];
  find(): Resource | Promise<Resource>;
}

const MAX_URL = 16 << 10;
const ROUTES = "/samples, /samples/SAMPLE, /samples/SAMPLE/sequence?region=REGION, " +
  "/fasta/SAMPLE.fa, /fasta/SAMPLE.fa.fai, /export.zip and /sequence/DIGEST";

export function createRouter(
  archive: Archive,
  prefix: string,
): (request: Request, signal: AbortSignal) => Route {
  const base = baseOf(prefix);
  const layouts = new FastaLayouts(archive);
  const digests = new DigestIndex(archive);

  return ({ url: href, headers }, signal) => {
    if (href.length > MAX_URL) {
      throw new Refusal(414, "limit", `the URL is longer than ${MAX_URL} characters`);
    }
    const url = new URL(href);
    const query = url.searchParams;
    const path = url.pathname.startsWith(base) ? url.pathname.slice(base.length) : "";
    // Names are cut out before they are decoded, so that an escaped slash stays in its name.
    const nameIn = (pattern: RegExp): string | undefined => decode(pattern.exec(path)?.[1]);

    if (path === "/samples") return { find: () => listSamples(archive, query, signal) };
    if (path === "/export.zip") {
      const samples = query.has("sample") ? Object.freeze(query.getAll("sample")) : undefined;
      return { samples, find: () => exportZip(archive, samples, signal) };
    }
    if (path === "/sequence/service-info") return { find: () => refgetServiceInfo(url, headers) };

    const bySample: [RegExp, (sample: string) => Promise<Resource>][] = [
      [/^\/samples\/([^/]+)$/, (sample) => listContigs(archive, sample, query, signal)],
      [/^\/samples\/([^/]+)\/sequence$/, (sample) => region(archive, sample, query, signal)],
      [/^\/fasta\/(.+)\.fa$/, async (sample) => fasta(await layouts.of(sample, signal), signal)],
      [
        /^\/fasta\/(.+)\.fa\.fai$/,
        async (sample) => fastaIndex(await layouts.of(sample, signal), signal),
      ],
    ];
    for (const [pattern, find] of bySample) {
      const sample = nameIn(pattern);
      if (sample !== undefined) return { samples: [sample], find: () => find(sample) };
    }

    const id = nameIn(/^\/sequence\/([^/]+)$/);
    if (id) return { find: () => refgetSequence(digests, id, query, headers, signal) };
    const described = nameIn(/^\/sequence\/([^/]+)\/metadata$/);
    if (described) return { find: () => refgetMetadata(digests, described, headers, signal) };
    throw notFound(`there is no such route; the routes are ${ROUTES}`);
  };
}

/** The prefix as it appears in a request's URL: escaped, with no slash at the end. */
function baseOf(prefix: string): string {
  if (!/^(\/[^?#]*)?$/.test(prefix)) {
    throw new GenoseekError("invalid-argument", "prefix must be a path that begins with /");
  }
  return new URL(`http://localhost${prefix}`).pathname.replace(/\/+$/, "");
}

function decode(name: string | undefined): string | undefined {
  try {
    return name && decodeURIComponent(name);
  } catch {
    throw badRequest("the path is not percent-encoded UTF-8; write % itself as %25");
  }
}
