import type { Contig } from "../../base/types.ts";
import { decodeName, fromLatin1 } from "../../base/bytes.ts";
import { contigDescription } from "../../fasta/header.ts";
import { countBelow } from "../../base/search.ts";
import { type Batch, type Descriptors, DETAILS_STREAM, NAMES_STREAM } from "./batch.ts";
import type { Container } from "./container.ts";
import { decodeHeaders } from "./contig_headers.ts";
import type { Params } from "./header.ts";

/** The line width of `agc getset`. */
export const WIDTH = 80;

export interface AgcContig {
  readonly contig: Contig;
  /** The FASTA header as a string with one character for each byte. */
  readonly header: string;
  /** The range of this contig's segments in the sample's columns. */
  readonly first: number;
  readonly end: number;
}

/** One sample's index. It shares no memory with its batch, so each is cached on its own. */
export interface AgcSample extends Descriptors {
  readonly contigs: readonly AgcContig[];
  readonly byName: ReadonlyMap<string, readonly AgcContig[]>;
  /** Where each segment ends in its contig. */
  readonly ends: Float64Array;
  /** Where each contig's record ends in the sample's FASTA. */
  readonly recordEnds: Float64Array;
  readonly bases: number;
  /** The length of that FASTA. */
  readonly size: number;
}

export function sampleSize({ contigs, ends }: AgcSample): number {
  return contigs.reduce(
    (size, { header }) => size + 256 + 2 * header.length,
    1024 + 21 * ends.length,
  );
}

/** Takes the sample at position `at` in the archive out of its batch. */
export function indexSample(
  container: Container,
  { kmerLength, packSize }: Params,
  batch: Batch,
  at: number,
): AgcSample {
  const damaged = (stream: string, problem: string): Error =>
    container.damaged(container.placeOf(stream, Math.floor(at / packSize)), problem);
  const inBatch = at % packSize;
  const headers = decodeHeaders(batch.headers[inBatch]);
  const firsts = batch.firstSegments.slice(
    batch.firstContigs[inBatch],
    batch.firstContigs[inBatch + 1] + 1,
  );
  if (headers.length !== firsts.length - 1) {
    throw damaged(NAMES_STREAM, "a sample has the wrong number of headers");
  }
  if (headers.some((header) => /[\r\n]/.test(header))) {
    throw damaged(NAMES_STREAM, "a header has a line break");
  }

  const [from, to] = [firsts[0], firsts[headers.length]];
  const lengths = batch.lengths.slice(from, to);
  const ends = new Float64Array(lengths.length);
  const recordEnds = new Float64Array(headers.length);
  const byName = new Map<string, AgcContig[]>();
  let bases = 0;
  let size = 0;
  const contigs = headers.map((header, index) => {
    const [first, end] = [firsts[index] - from, firsts[index + 1] - from];
    let length = 0;
    for (let segment = first; segment < end; segment++) {
      if (end - first > 1 && lengths[segment] < kmerLength) {
        throw damaged(DETAILS_STREAM, "a segment is shorter than its overlap");
      }
      ends[segment] = length += lengths[segment] - (segment === first ? 0 : kmerLength);
    }
    bases += length;
    recordEnds[index] = size += header.length + 2 + length + Math.ceil(length / WIDTH);
    const name = nameOf(header);
    const description = contigDescription(fromLatin1(`>${header}\n`));
    const contig = { name, index, length, ...description === undefined ? {} : { description } };
    const entry = { contig, header, first, end };
    if (!byName.get(name)?.push(entry)) byName.set(name, [entry]);
    return entry;
  });
  if (!Number.isSafeInteger(size)) throw damaged(DETAILS_STREAM, "a sample is impossibly long");
  const groups = batch.groups.slice(from, to);
  const ids = batch.ids.slice(from, to);
  const reversed = batch.reversed.slice(from, to);
  return { groups, ids, lengths, reversed, contigs, byName, ends, recordEnds, bases, size };
}

function nameOf(header: string): string {
  const word = /^[ \t]*([^ \t]*)/.exec(header)![1];
  if (!/[\x80-\xff]/.test(word)) return word;
  return decodeName(Uint8Array.from(word, (character) => character.charCodeAt(0)));
}

/** The first of the items from `low` to `high` that ends after `position`, or `high`. */
export function findByEnd(ends: Float64Array, low: number, high: number, position: number): number {
  return low + countBelow(high - low, (at) => ends[low + at] <= position);
}
