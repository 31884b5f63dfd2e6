// POST /regions: many regions in one request, for clients whose every request costs more than a read.

import { hasCode, quote, RegionError } from "../base/errors.ts";
import { writeLatin1 } from "../base/bytes.ts";
import type { Contig } from "../base/types.ts";
import type { Region } from "../read/archive.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { GARBAGE, noteGarbage } from "./garbage.ts";
import { badRequest, notFound, Refusal } from "./refusal.ts";
import { inMemory, type Resource } from "./resource.ts";
import type { View } from "./view.ts";

const MAX_REGIONS = 20_000;
/** The answer is held whole, so that its regions can be read in the order in which they are stored. */
const MAX_BASES = 16 << 20;
/** Regions are read together up to these limits. In a bucket, each may need a frame of its own. */
const [GROUP_REGIONS, GROUP_BASES] = [128, 1 << 20];

const FIELDS = ["sample", "contig", "start", "end", "strand"];
const EXAMPLE = '[{"sample": "a", "contig": "chr1", "start": 0, "end": 100}]';

/** A region that names its sample, as every one must so that `authorize` can judge it. */
export type NamedRegion = Region & { sample: string };

/** A region whose contig has been found. `offset` is where its line starts in the answer. */
interface Placed extends Required<Region> {
  contig: number;
  offset: number;
}

export function parseRegions(body: string): NamedRegion[] {
  let regions: unknown;
  try {
    regions = JSON.parse(body);
  } catch (error) {
    const problem = `the body is not JSON (${(error as Error).message.slice(0, 200)})`;
    throw badRequest(`${problem}; send a list of regions, as in ${EXAMPLE}`);
  }
  if (!Array.isArray(regions)) throw badRequest(`send a list of regions, as in ${EXAMPLE}`);
  if (regions.length > MAX_REGIONS) {
    throw new Refusal(413, "limit", `send at most ${MAX_REGIONS} regions in a request`);
  }
  regions.forEach((region, i) => {
    const problem = problemWith(region);
    if (problem) throw badRequest(`region ${i}: ${problem}`);
  });
  return regions;
}

function problemWith(region: unknown): string | undefined {
  if (typeof region !== "object" || region === null || Array.isArray(region)) {
    return `it must be an object, as in ${EXAMPLE}`;
  }
  for (const field in region) {
    if (!FIELDS.includes(field)) return `${quote(field)} is not one of ${FIELDS.join(", ")}`;
  }
  const { sample, contig, start, end, strand } = region as Record<string, unknown>;
  if (typeof sample !== "string") return "sample must be a name";
  if (typeof contig !== "string" && !isWhole(contig)) return "contig must be a name or a position";
  // A table's missing value arrives as null, and must not be taken for the contig's start or end.
  if (![start, end].every((position) => position === undefined || isWhole(position))) {
    return "start and end must be whole numbers, or be left out";
  }
  if (Number(end ?? Infinity) < Number(start ?? 0)) return `end ${end} is before start ${start}`;
  if ((strand ?? "+") !== "+" && strand !== "-") return "strand must be + or -";
}

function isWhole(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** One line of bases for each region. `onHeadway` is called as they are read. */
export async function manyRegions(
  view: View,
  regions: readonly NamedRegion[],
  onHeadway: () => void,
): Promise<Resource> {
  const { archive, signal } = view;
  const contigs = await findContigs(view, regions, onHeadway);
  let size = 0;
  const placed = regions.map((region, i): Placed => {
    const { name, index, length } = contigs.get(region.sample)!.get(region.contig)!;
    const [start, end] = [region.start ?? 0, Math.min(region.end ?? length, length)];
    if (start > length) {
      const problem = `start ${start} is past the end of ${quote(name)}, which has ${length} bases`;
      throw badRequest(`region ${i}: ${problem}`);
    }
    const offset = size;
    size += end - start + 1;
    return {
      sample: region.sample,
      contig: index,
      start,
      end,
      strand: region.strand ?? "+",
      offset,
    };
  });
  if (size - regions.length > MAX_BASES) {
    throw new Refusal(413, "limit", `ask for at most ${MAX_BASES} bases in a request`);
  }

  const answer = new Uint8Array(size);
  for (const group of groupsOf(placed.sort(byPosition))) {
    const sequences = await archive.sequences(group, { signal });
    sequences.forEach((bases, i) => answer[writeLatin1(bases, answer, group[i].offset)] = 10);
    noteGarbage(GARBAGE.region * group.length);
    onHeadway();
    await turnIfDue();
  }
  return inMemory("text/plain", answer);
}

/** Looks each contig up once, and gives them by sample and then as they were asked for. */
async function findContigs(
  view: View,
  regions: readonly NamedRegion[],
  onHeadway: () => void,
): Promise<Map<string, Map<string | number, Contig | undefined>>> {
  const found = new Map<string, Map<string | number, Contig | undefined>>();
  const firstUses: number[] = [];
  regions.forEach(({ sample, contig }, i) => {
    if (!found.has(sample)) found.set(sample, new Map());
    if (found.get(sample)!.has(contig)) return;
    found.get(sample)!.set(contig, undefined);
    firstUses.push(i);
  });
  // A sample's look-ups follow each other, while its index is in the cache.
  firstUses.sort((a, b) => compare(regions[a].sample, regions[b].sample));

  async function find(i: number): Promise<void> {
    const { sample, contig } = regions[i];
    await view.sample(sample);
    try {
      const options = { sample, signal: view.signal };
      found.get(sample)!.set(contig, await view.archive.contig(contig, options));
    } catch (error) {
      if (error instanceof RegionError) throw badRequest(`region ${i}: ${error.message}`);
      if (!hasCode(error, "not-found")) throw error;
      const what = typeof contig === "string" ? quote(contig) : `at position ${contig}`;
      throw notFound(`region ${i}: ${quote(sample)} has no contig ${what}`);
    }
  }
  for (let at = 0; at < firstUses.length; at += GROUP_REGIONS) {
    await Promise.all(firstUses.slice(at, at + GROUP_REGIONS).map(find));
    noteGarbage(GARBAGE.region * GROUP_REGIONS);
    onHeadway();
    await turnIfDue();
  }
  return found;
}

function* groupsOf(regions: readonly Placed[]): Generator<Placed[]> {
  for (let first = 0, next = 0; first < regions.length; first = next) {
    const last = Math.min(regions.length, first + GROUP_REGIONS);
    for (let bases = 0; next < last && bases < GROUP_BASES; next++) {
      bases += regions[next].end - regions[next].start;
    }
    yield regions.slice(first, next);
  }
}

function byPosition(a: Placed, b: Placed): number {
  return compare(a.sample, b.sample) || a.contig - b.contig || a.start - b.start;
}

function compare(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}
