import { mapAhead } from "../../base/iterate.ts";
import type { Container } from "./container.ts";
import type { Params } from "./header.ts";
import { type AgcContig, type AgcSample, findByEnd } from "./sample.ts";
import type { Segments } from "./segments.ts";
import { copyBases } from "./symbols.ts";

/** How many of one region's segments are fetched and decoded at once. */
const AHEAD = 256;

/** What it takes to read bases from an open archive. */
export interface Sequences {
  readonly container: Container;
  readonly params: Params;
  readonly segments: Segments;
}

export function readSegment(
  { segments }: Sequences,
  { groups, ids, lengths }: AgcSample,
  segment: number,
): Promise<Uint8Array> {
  return segments.read(groups[segment], ids[segment], lengths[segment]);
}

/** Fills `target` with a contig's bases from `start`, fetching only the segments that it touches. */
export async function readBases(
  sequences: Sequences,
  sample: AgcSample,
  contig: AgcContig,
  start: number,
  target: Uint8Array,
): Promise<void> {
  if (target.length === 0) return;
  const { ends, lengths, reversed } = sample;
  const end = start + target.length;
  const first = findByEnd(ends, contig.first, contig.end, start);
  const last = findByEnd(ends, first, contig.end, end - 1);
  const touched = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  let segment = first;
  let position = start;
  let previous: Uint8Array | undefined;
  for await (const bases of mapAhead(touched, AHEAD, (at) => readSegment(sequences, sample, at))) {
    if (previous) checkOverlap(sequences, sample, segment, previous, bases);
    const skip = position - (ends[segment] - lengths[segment]);
    const piece = target.subarray(position - start, ends[segment] - start);
    copyBases(bases, reversed[segment] === 1, skip, piece);
    position += piece.length;
    previous = bases;
    segment++;
  }
}

/**
 * Checks that a segment begins with the k-mer that ends the one before it. AGC has no checksums, so
 * this overlap is the only way to notice changed bases.
 */
export function checkOverlap(
  { container, params, segments }: Sequences,
  { groups, ids, reversed }: AgcSample,
  segment: number,
  previous: Uint8Array,
  bases: Uint8Array,
): void {
  const before = new Uint8Array(params.kmerLength);
  const after = new Uint8Array(params.kmerLength);
  copyBases(previous, reversed[segment - 1] === 1, previous.length - before.length, before);
  copyBases(bases, reversed[segment] === 1, 0, after);
  if (before.every((base, at) => base === after[at])) return;
  const place = segments.placeOf(groups[segment], ids[segment]);
  throw container.damaged(place, "a segment does not overlap the one before it");
}
