// GA4GH refget sequences 2.0.0: https://samtools.github.io/hts-specs/refget.html

import { quote } from "../base/errors.ts";
import type { Digest, DigestIndexes, Match } from "./digest_index.ts";
import { wholeParameter } from "./query.ts";
import { parseRange, unsatisfiable } from "./range.ts";
import { badRequest, notFound, Refusal } from "./refusal.ts";
import { type ByteRange, json, type Resource } from "./resource.ts";
import type { View } from "./view.ts";
import { readBases } from "./windows.ts";

const VERSION = "2.0.0";
/** Clients of the first version ask for its media types. What it says of sequences still holds. */
const FIRST_VERSION = "1.0.0";
const VARY = { vary: "Accept" };

export async function refgetSequence(
  view: View,
  digests: DigestIndexes,
  id: string,
  query: URLSearchParams,
  headers: Headers,
): Promise<Resource> {
  const type = negotiate(headers, "text", "plain");
  const isSliced = query.has("start") || query.has("end");
  if (isSliced && headers.has("range")) throw badRequest("give Range or start and end, not both");
  const start = wholeParameter(query, "start") ?? 0;
  const given = wholeParameter(query, "end");
  const { sample, contig: { index: contig, length } } = await find(view, digests, id);
  const end = given ?? length;
  if (start > length) throw badRequest(`start is past the end of the ${length} bases`);
  if (end > length || (start === length && length > 0)) throw unsatisfiable(length);
  if (start > end) {
    throw new Refusal(501, "unsupported", "start is after end, and no sequence here is circular");
  }
  const pinned = await view.pin(sample);
  return {
    type,
    headers: VARY,
    size: end - start,
    rangeOf: isSliced ? undefined : strictRange,
    async *read(range) {
      const span = { start: start + range.start, end: start + range.end, strand: "+" as const };
      for await (const bases of readBases(view, pinned, { contig, ...span })) {
        yield toUpperCase(bases);
      }
    },
  };
}

export async function refgetMetadata(
  view: View,
  digests: DigestIndexes,
  id: string,
  headers: Headers,
): Promise<Resource> {
  const type = negotiate(headers, "application", "json");
  const { sample, contig: { name, length, md5, sha512t24u } } = await find(view, digests, id);
  const bytes = atob(sha512t24u!.replaceAll("-", "+").replaceAll("_", "/"));
  const trunc512 = Array.from(bytes, (byte) => byte.charCodeAt(0).toString(16).padStart(2, "0"))
    .join("");
  const aliases = [{ alias: name, naming_authority: sample }];
  const ga4gh = `ga4gh:SQ.${sha512t24u}`;
  return { ...json({ metadata: { md5, ga4gh, trunc512, length, aliases } }, type), headers: VARY };
}

export function refgetServiceInfo({ host, origin }: URL, headers: Headers): Resource {
  const type = negotiate(headers, "application", "json");
  const features = {
    circular_supported: false,
    algorithms: ["md5", "ga4gh", "trunc512"],
    identifier_types: [],
    subsequence_limit: null,
    supported_api_versions: [VERSION, FIRST_VERSION],
  };
  const info = type.includes(FIRST_VERSION) ? { service: features } : {
    id: "genoseek.refget",
    name: "genoseek",
    type: { group: "org.ga4gh", artifact: "refget", version: VERSION },
    // The specification requires one, and all that is known of who runs this is where.
    organization: { name: host, url: origin },
    version: VERSION,
    refget: features,
  };
  return { ...json(info, type), headers: VARY };
}

async function find({ archive, signal }: View, digests: DigestIndexes, id: string): Promise<Match> {
  const digest = digestOf(id);
  const match = digest && await digests.find(archive, digest, signal);
  if (match) return match;
  throw notFound(`no contig has the digest ${quote(id)}; only samples packed with --digests count`);
}

function digestOf(id: string): Digest | undefined {
  const md5 = /^(?:md5:)?([0-9a-f]{32})$/i.exec(id)?.[1];
  if (md5) return { algorithm: "md5", value: md5.toLowerCase() };
  const ga4gh = /^(?:ga4gh:)?SQ\.([\w-]{32})$/.exec(id)?.[1];
  if (ga4gh) return { algorithm: "sha512t24u", value: ga4gh };
  const hex = /^(?:trunc512:)?([0-9a-f]{48})$/i.exec(id)?.[1];
  if (!hex) return undefined;
  const base64 = btoa(hex.replace(/../g, (pair) => String.fromCharCode(parseInt(pair, 16))));
  return { algorithm: "sha512t24u", value: base64.replaceAll("+", "-").replaceAll("/", "_") };
}

/** The full media type of the newest version that the client accepts, by that name or a plainer one. */
function negotiate(headers: Headers, kind: string, syntax: string): string {
  const accepted = (headers.get("accept") || "*/*").toLowerCase().split(",")
    .filter((item) => !/;\s*q=0(\.0*)?\s*(;|$)/.test(item))
    .map((item) => item.split(";")[0].trim());
  const [type, first] = [VERSION, FIRST_VERSION].map((v) =>
    `${kind}/vnd.ga4gh.refget.v${v}+${syntax}`
  );
  const names = [type, `${kind}/${syntax}`, `${kind}/*`, "*/*"];
  if (names.some((name) => accepted.includes(name))) return `${type}; charset=us-ascii`;
  if (accepted.includes(first)) return `${first}; charset=us-ascii`;
  throw new Refusal(406, "unsupported", `this is served only as ${type} or ${kind}/${syntax}`);
}

/** Where a file would ignore a malformed header, refget asks for 400. */
function strictRange(header: string, size: number): ByteRange {
  const range = parseRange(header, size);
  if (!range) throw badRequest("Range must be one range of bytes, as in bytes=0-99");
  if (range.start === range.end) throw unsatisfiable(size);
  return range;
}

function toUpperCase(bases: Uint8Array): Uint8Array {
  for (let i = 0; i < bases.length; i++) {
    const byte = bases[i];
    if (byte < 97) continue;
    if (byte <= 122) bases[i] = byte - 32;
    // Digests leave these out, so the body would not match its own name.
    else if (byte > 126) throw new Refusal(501, "unsupported", "this sequence is not ASCII");
  }
  return bases;
}
