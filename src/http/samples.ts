import type { Archive } from "../read/archive.ts";
import { RegionFinder } from "../read/regions.ts";
import type { Sample } from "../base/types.ts";
import { hasCode, quote, RegionError } from "../base/errors.ts";
import { readingsOf } from "../fasta/region.ts";
import { textParameter, wholeParameter } from "./query.ts";
import { fileRange } from "./range.ts";
import { badRequest, notFound } from "./refusal.ts";
import { json, type Resource } from "./resource.ts";
import { readBases } from "./windows.ts";

const USUAL_PAGE = 1000;
const MAX_PAGE = 10_000;

export async function findSample(
  archive: Archive,
  name: string,
  signal?: AbortSignal,
): Promise<Sample> {
  try {
    return await archive.sample(name, { signal });
  } catch (error) {
    if (!hasCode(error, "not-found")) throw error;
    throw notFound(`there is no sample ${quote(name)}; /samples lists them`);
  }
}

export async function listSamples(
  archive: Archive,
  query: URLSearchParams,
  signal: AbortSignal,
): Promise<Resource> {
  const { items, next } = await page(query, (offset) => archive.samples({ offset, signal }));
  return json({ samples: items, next });
}

export async function listContigs(
  archive: Archive,
  name: string,
  query: URLSearchParams,
  signal: AbortSignal,
): Promise<Resource> {
  const sample = await findSample(archive, name, signal);
  const { items, next } = await page(query, (offset) => archive.contigs(name, { offset, signal }));
  return json({ sample, contigs: items, next });
}

async function page<Item>(
  query: URLSearchParams,
  list: (offset: number) => AsyncIterable<Item>,
): Promise<{ items: Item[]; next: number | null }> {
  const offset = wholeParameter(query, "offset") ?? 0;
  const limit = wholeParameter(query, "limit", 1, MAX_PAGE) ?? USUAL_PAGE;
  const items: Item[] = [];
  for await (const item of list(offset)) {
    if (items.length === limit) return { items, next: offset + limit };
    items.push(item);
  }
  return { items, next: null };
}

export async function region(
  archive: Archive,
  sample: string,
  query: URLSearchParams,
  signal: AbortSignal,
): Promise<Resource> {
  const text = textParameter(query, "region");
  if (query.has("start") || query.has("end")) {
    throw badRequest("give positions in the region, as in ?region=chr1:1001-2000");
  }
  if (!text) throw badRequest("give a region, as in ?region=chr1:1001-2000");
  // A plus sign that is not escaped arrives as a space.
  const strand = textParameter(query, "strand")?.replace(" ", "+") ?? "+";
  if (strand !== "+" && strand !== "-") {
    throw badRequest(`strand must be + or -, not ${quote(strand)}`);
  }
  await findSample(archive, sample, signal);
  const finder = new RegionFinder(archive, sample, signal);
  const { contig, start, end } = await finder.place(text, readingsOf(text)).catch((error) => {
    if (hasCode(error, "not-found")) {
      const problem = `${quote(text)} is neither a contig of ${quote(sample)} nor a range of one`;
      throw notFound(`${problem}; /samples/SAMPLE lists the contigs`);
    }
    throw error instanceof RegionError ? badRequest(error.message) : error;
  });
  return {
    type: "text/plain",
    size: end - start,
    rangeOf: fileRange,
    read(range) {
      const span = strand === "+"
        ? { start: start + range.start, end: start + range.end }
        : { start: end - range.end, end: end - range.start };
      return readBases(archive, { sample, contig: contig.index, strand, ...span }, signal);
    },
  };
}
