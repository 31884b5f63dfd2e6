// Makes a sample's hits out of its sites: one for each site of a gene or a pattern, and one for
// each two sites of a pair of primers that face each other.

import { countBelow } from "../base/search.ts";
import { identityOf } from "./alignments.ts";
import { MAX_MARKS, tooManyPlaces } from "./kernels.ts";
import type { Sequence } from "./plan.ts";
import type { Site } from "./sites.ts";
import type { Hit } from "./types.ts";

/** The longest amplicon, with its primers. */
const MAX_AMPLICON = 10_000;

/** The hits, in the order of the queries, and then of the sample's bases. */
export function hitsOf(sample: string, sites: Site[], sequences: readonly Sequence[]): Hit[] {
  const hits: Hit[] = [];
  const primerSites = new Map<number, Site[]>();
  for (const site of sites) {
    const sequence = sequences[site.probe >> 1];
    if (sequence.kind === "gene" || sequence.kind === "pattern") {
      hits.push(hitAt(sample, site, sequence));
    } else if (primerSites.has(site.probe)) primerSites.get(site.probe)!.push(site);
    else primerSites.set(site.probe, [site]);
  }

  // An amplicon begins with one primer as it is written, and ends with the other's complement.
  for (const [probe, lefts] of primerSites) {
    if (probe & 1) continue;
    const primer = sequences[probe >> 1], isForward = primer.kind === "forward primer";
    const otherIndex = (probe >> 1) + (isForward ? 1 : -1), other = sequences[otherIndex];
    // Two equal primers would give each amplicon once on each strand.
    if (!isForward && primer.bits.join() === other.bits.join()) continue;
    const rights = primerSites.get(2 * otherIndex + 1) ?? [];
    for (const left of lefts) {
      for (const right of sitesAfter(left, rights)) {
        if (hits.length === MAX_MARKS) throw tooManyPlaces(primer);
        const length = primer.bits.length + other.bits.length;
        const differences = left.piece.differences + right.piece.differences;
        hits.push({
          ...hitAt(sample, left, primer),
          queryEnd: length,
          queryLength: length,
          end: right.piece.end,
          strand: isForward ? "+" : "-",
          identity: 100 * (length - differences) / length,
        });
      }
    }
  }
  return hits.sort((a, b) =>
    a.queryIndex - b.queryIndex || a.contigIndex - b.contigIndex || a.start - b.start ||
    a.end - b.end || Number(a.strand === "-") - Number(b.strand === "-")
  );
}

/** Those of `rights`, which are in the sample's order, that make an amplicon with `left`. */
function sitesAfter({ contig, piece }: Site, rights: readonly Site[]): Site[] {
  const countUpTo = (isBefore: (site: Site) => boolean): number =>
    countBelow(rights.length, (i) => {
      const { index } = rights[i].contig;
      return index < contig.index || (index === contig.index && isBefore(rights[i]));
    });
  return rights.slice(
    countUpTo((right) => right.piece.start < piece.end),
    countUpTo((right) => right.piece.end <= piece.start + MAX_AMPLICON),
  );
}

function hitAt(sample: string, { probe, contig, piece }: Site, sequence: Sequence): Hit {
  const { length } = sequence.bits, isReverse = (probe & 1) === 1;
  return {
    query: sequence.name,
    queryIndex: sequence.queryIndex,
    queryStart: isReverse ? length - piece.queryEnd : piece.queryStart,
    queryEnd: isReverse ? length - piece.queryStart : piece.queryEnd,
    queryLength: length,
    sample,
    contig: contig.name,
    contigIndex: contig.index,
    contigLength: contig.length,
    start: piece.start,
    end: piece.end,
    strand: isReverse ? "-" : "+",
    identity: identityOf(piece),
    coverage: 100 * (piece.queryEnd - piece.queryStart) / length,
  };
}
