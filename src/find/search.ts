import { GenoseekError, quote } from "../base/errors.ts";
import { mapAhead, toArray } from "../base/iterate.ts";
import type { Sample } from "../base/types.ts";
import type { Archive, Region } from "../read/archive.ts";
import { chooseScan } from "./choose_scan.ts";
import { hitsOf } from "./hits.ts";
import { Kernels } from "./kernels.ts";
import { checkChances, planSearch } from "./plan.ts";
import { SiteFinder } from "./sites.ts";
import type { FindOptions, Hit, Query } from "./types.ts";
import { windowsOf } from "./windows.ts";

/** Hits get their bases in groups of about this many bases, or this many hits. */
const GROUP_BASES = 4 << 20;
const GROUP_HITS = 1024;

/**
 * Finds genes, short patterns and amplicons in an archive's samples, on both strands. All queries
 * share one pass, and hits come sample by sample. Leave the loop to stop the search.
 *
 * ```ts
 * await using archive = await open("genomes.gsk");
 * for await (const hit of find(archive, "GCCGTCTGAAGCCGTCTGAA", { mismatches: 1 })) {
 *   console.log(hit.sample, hit.contig, hit.start, hit.end, hit.strand);
 * }
 * ```
 */
export async function* find(
  archive: Archive,
  queries: Query | Iterable<Query>,
  options: FindOptions = {},
): AsyncIterable<Hit> {
  const { signal, onProgress } = options;
  const plan = planSearch(queries, options), { sequences, maxHits, flank } = plan;
  const kernels = new Kernels(plan), finder = new SiteFinder(plan, kernels);
  const samples = await samplesOf(archive, options);
  const totalBases = samples.reduce((sum, { bases }) => sum + bases, 0);
  checkChances(plan, totalBases);
  const openTarget = await chooseScan(archive, samples, kernels, signal);

  const counts = new Float64Array(sequences.length);
  let done = 0, doneBases = 0;
  const report = (bases: number): void =>
    onProgress?.({ samples: done, bases, totalSamples: samples.length, totalBases });
  for (const sample of samples) {
    const target = await openTarget(sample.name);
    const marks = await target.mark((bases) => report(doneBases + bases));
    const sites = await finder.sitesIn(target, windowsOf(marks, sequences), signal);
    const hits = hitsOf(sample.name, sites, sequences);
    for (const group of flank === undefined ? [hits] : groupsOf(hits, flank)) {
      const bases = flank === undefined
        ? undefined
        : await archive.sequences(group.map((hit) => withFlanks(hit, flank)), { signal });
      for (const [i, hit] of group.entries()) {
        signal?.throwIfAborted();
        if (++counts[hit.queryIndex] > maxHits) throw tooManyHits(hit.query, maxHits);
        yield bases ? { ...hit, bases: bases[i] } : hit;
      }
    }
    done++;
    report(doneBases += sample.bases);
  }
}

async function samplesOf(archive: Archive, { samples, signal }: FindOptions): Promise<Sample[]> {
  const chosen = samples === undefined ? archive.samples({ signal, metadata: false }) : mapAhead(
    new Set(typeof samples === "string" ? [samples] : samples),
    64,
    (name) => archive.sample(name, { signal, metadata: false }),
  );
  const all = await toArray(chosen);
  if (all.length > 0 && all.every(({ contigs }) => contigs === 0)) {
    const remedy = archive.format === "zstd" ? "; pack makes an archive that has" : "";
    const which = all.length === 1 ? `${quote(all[0].name)} has no` : "no sample has a";
    throw new GenoseekError(
      "not-found",
      `${which} FASTA index, and so no bases to search${remedy}`,
    );
  }
  return all;
}

/** The region of a hit's `bases`. */
export function withFlanks(hit: Hit, flank: number): Region & { start: number; end: number } {
  const { sample, contigIndex: contig, strand } = hit;
  const start = Math.max(0, hit.start - flank), end = Math.min(hit.contigLength, hit.end + flank);
  return { sample, contig, start, end, strand };
}

function* groupsOf(hits: readonly Hit[], flank: number): Generator<Hit[]> {
  for (let from = 0, to = 0; from < hits.length; from = to) {
    const last = Math.min(hits.length, from + GROUP_HITS);
    for (let bases = 0; to < last && bases < GROUP_BASES; to++) {
      bases += hits[to].end - hits[to].start + 2 * flank;
    }
    yield hits.slice(from, to);
  }
}

function tooManyHits(query: string, limit: number): GenoseekError {
  return new GenoseekError(
    "limit",
    `the query ${quote(query)} has more than ${limit} hits, so the search was stopped; ` +
      "make it longer or stricter, search fewer samples, or raise the limit (--max-hits)",
  );
}
