// The routes that list samples and contigs, and those that give one region or one original file.

import { hasCode, quote, RegionError } from "../base/errors.ts";
import { readingsOf } from "../fasta/region.ts";
import { RegionFinder } from "../read/regions.ts";
import { conditionsOf } from "./choice.ts";
import { textParameter, wholeParameter } from "./query.ts";
import { fileRange } from "./range.ts";
import { badRequest, notFound } from "./refusal.ts";
import { attachment, json, type Resource } from "./resource.ts";
import type { View } from "./view.ts";
import { readBases, readOriginal } from "./windows.ts";

export const USUAL_PAGE = 1000;
const MAX_PAGE = 10_000;
/** A page of very long names or metadata ends early, at about this many characters. */
const MAX_PAGE_TEXT = 4 << 20;

export async function listSamples(
  { archive, signal }: View,
  query: URLSearchParams,
): Promise<Resource> {
  const where = conditionsOf(query);
  const { items, next } = await page(
    query,
    (offset) => archive.samples({ offset, signal }),
    where.holds,
  );
  // A key can be called a typo only once every sample has been seen.
  if (next === null && !wholeParameter(query, "offset")) where.checkKeys();
  return json({ samples: items, next });
}

export async function listContigs(
  view: View,
  name: string,
  query: URLSearchParams,
): Promise<Resource> {
  const { archive, signal } = view;
  const sample = await view.sample(name, true);
  const { items, next } = await page(query, (offset) => archive.contigs(name, { offset, signal }));
  return json({ sample, contigs: items, next });
}

/** `offset` and `next` count all the items, also those that `accepts` leaves out. */
async function page<Item>(
  query: URLSearchParams,
  list: (offset: number) => AsyncIterable<Item>,
  accepts: (item: Item) => boolean = () => true,
): Promise<{ items: Item[]; next: number | null }> {
  let next = wholeParameter(query, "offset") ?? 0;
  const limit = wholeParameter(query, "limit", 1, MAX_PAGE) ?? USUAL_PAGE;
  const items: Item[] = [];
  let text = 0;
  for await (const item of list(next)) {
    if (accepts(item)) {
      if (items.length === limit || text > MAX_PAGE_TEXT) return { items, next };
      items.push(item);
      text += JSON.stringify(item).length;
    }
    next++;
  }
  return { items, next: null };
}

export async function region(
  view: View,
  sample: string,
  query: URLSearchParams,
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
  const pinned = await view.pin(sample);
  const finder = new RegionFinder(view.archive, sample, view.signal);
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
      return readBases(view, pinned, { contig: contig.index, strand, ...span });
    },
  };
}

/** The type is never guessed from the name, since a stored page would run with this origin's rights. */
export async function originalFile(view: View, name: string): Promise<Resource> {
  const pinned = await view.pin(name);
  return {
    type: "application/octet-stream",
    size: pinned.sample.size,
    rangeOf: fileRange,
    headers: attachment(pinned.sample.fileName),
    read: (range) => readOriginal(view, pinned, range),
  };
}
