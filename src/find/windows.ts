// Turns a sample's marks into the windows whose bases have to be compared with a probe.

import type { Mark } from "./kernels.ts";
import type { Gene, Sequence } from "./plan.ts";

/** A stretch of a sample's bases, which may run over the ends of contigs and of the sample. */
export interface Window {
  readonly probe: number;
  readonly start: number;
  end: number;
}

/** Marks that lie together, and the number of bases that they cover. */
interface Cluster extends Mark {
  marked: number;
}

/** A gene's marks belong together if they are this near in the sample, and their diagonals too. */
const NEAR_BASES = 200;
const NEAR_DIAGONALS = 50;

/** The windows, in the sample's order. They hold every hit, and those of one probe do not overlap. */
export function windowsOf(marks: Mark[], sequences: readonly Sequence[]): Window[] {
  marks.sort((a, b) => a.probe - b.probe || a.start - b.start);
  const windows: Window[] = [];
  for (let from = 0, to = 0; from < marks.length; from = to) {
    const { probe } = marks[from], sequence = sequences[probe >> 1];
    while (to < marks.length && marks[to].probe === probe) to++;
    const own = marks.slice(from, to);
    const margin = sequence.kind === "gene" ? sequence.maxGaps : 0;
    const places = sequence.kind === "gene" ? clustersOf(own, sequence) : own;
    let last: Window | undefined;
    for (const { low, high } of places.sort((a, b) => a.low - b.low)) {
      const start = low - margin, end = high + sequence.bits.length + margin;
      if (last && start < last.end) last.end = Math.max(last.end, end);
      else windows.push(last = { probe, start, end });
    }
  }
  return windows.sort((a, b) => a.start - b.start);
}

/** Gathers a gene's marks, and keeps the clusters that have enough bases to be part of a hit. */
function clustersOf(marks: readonly Mark[], gene: Gene): Mark[] {
  const clusters: Cluster[] = [];
  let open: Cluster[] = [];
  for (const { probe, start, end, low, high } of marks) {
    open = open.filter((cluster) => cluster.end + NEAR_BASES >= start);
    const near = open.find((cluster) =>
      low <= cluster.high + NEAR_DIAGONALS && high >= cluster.low - NEAR_DIAGONALS
    );
    if (near) {
      near.marked += Math.max(0, end - Math.max(start, near.end));
      near.end = Math.max(near.end, end);
      near.low = Math.min(near.low, low);
      near.high = Math.max(near.high, high);
    } else {
      const cluster = { probe, start, end, low, high, marked: end - start };
      clusters.push(cluster);
      open.push(cluster);
    }
  }
  const large = clusters.filter(({ marked }) => marked >= gene.minMarked);
  return large.filter((_, i) => isSupported(large, i, gene));
}

/** A long locus shares repeats with all of a genome, but only a true copy has many clusters in line. */
function isSupported(clusters: readonly Cluster[], index: number, gene: Gene): boolean {
  const { start, low, high, marked } = clusters[index], reach = gene.bits.length + gene.maxGaps;
  let support = marked;
  for (const step of [-1, 1]) {
    for (let i = index + step; support < gene.minSupport; i += step) {
      const other = clusters[i];
      if (!other || Math.abs(other.start - start) > reach) break;
      if (other.low <= high + gene.maxGaps && other.high >= low - gene.maxGaps) {
        support += other.marked;
      }
    }
  }
  return support >= gene.minSupport;
}
