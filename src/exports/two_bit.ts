import { concat, viewOf } from "../base/bytes.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { TWO_BIT_SIGNATURE } from "../fasta/other_formats.ts";
import type { Archive } from "../read/archive.ts";

// A UCSC 2bit file begins with the offset of each record, and a record's size depends on its runs of
// N and of lower case. So a sample is read twice: once for the runs, and once for the bases.

const MAX_NAME = 255;
const MAX_32_BITS = 2 ** 32 - 1;
const HEADER_SIZE = 16;

/** What a byte is to the format, as bits. The lowest two are its code. */
const [UNKNOWN, LOWER_CASE, REPLACED, AMINO_ACID] = [4, 8, 16, 32];
const TRAITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const isLower = byte >= 97 && byte <= 122;
  const letter = String.fromCharCode(isLower ? byte - 32 : byte);
  const code = "TCAG".indexOf(letter === "U" ? "T" : letter);
  return (code < 0 ? UNKNOWN : code) | (isLower ? LOWER_CASE : 0) |
    ("ACGTN".includes(letter) ? 0 : REPLACED) | ("EFILPQ".includes(letter) ? AMINO_ACID : 0);
});

/** Letters that only proteins have make up a third of a usual one. */
const MAX_AMINO_ACID_SHARE = 0.1;

interface Sequence {
  readonly name: Uint8Array;
  readonly length: number;
  /** All of its record but the bases. */
  readonly head: Uint8Array;
}

/** A 2bit file that is made as it is read. */
export interface TwoBit {
  readonly size: number;
  /** How many symbols the format has no code for. U becomes T, and the others become N. */
  readonly replaced: number;
  readonly chunks: AsyncIterable<Uint8Array>;
}

/** Throws `invalid-input` if the format cannot hold the sample. */
export async function twoBit(
  archive: Archive,
  sample: string,
  signal: AbortSignal | undefined,
): Promise<TwoBit> {
  const basesOf = (index: number): AsyncIterable<Uint8Array> =>
    archive.bases(index, { sample, signal });
  const encoder = new TextEncoder();
  const names = new Set<string>();
  const sequences: Sequence[] = [];
  const survey = new Survey();
  for await (const { name, index, length } of archive.contigs(sample, { signal })) {
    const encoded = encoder.encode(name);
    if (name === "") throw cannotHold(`its contig @${index} has no name`);
    if (names.has(name)) throw cannotHold(`it has two contigs named ${quote(name)}`);
    if (encoded.length > MAX_NAME) throw cannotHold(`${quote(name)} is over ${MAX_NAME} bytes`);
    if (length > MAX_32_BITS) throw cannotHold(`${quote(name)} has over ${MAX_32_BITS} bases`);
    names.add(name);
    for await (const bases of basesOf(index)) survey.add(bases);
    sequences.push({ name: encoded, length, head: survey.endSequence() });
  }
  if (sequences.length === 0) throw cannotHold("it is not FASTA");
  if (survey.aminoAcids > MAX_AMINO_ACID_SHARE * survey.total) throw cannotHold("it is protein");

  const { index, size } = indexOf(sequences);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield index;
    for (const [i, { head }] of sequences.entries()) {
      yield head;
      yield* packed(basesOf(i));
    }
  }
  return { size, replaced: survey.replaced, chunks: chunks() };
}

function cannotHold(reason: string): GenoseekError {
  return new GenoseekError("invalid-input", `2bit cannot hold it, as ${reason}; use bgzip`);
}

/** The header and the index, and the size of the whole file. Past 4 GiB it takes version 1. */
export function indexOf(
  sequences: readonly Sequence[],
  version = 0,
): { index: Uint8Array; size: number } {
  const offsetSize = version === 0 ? 4 : 8;
  const index = new Uint8Array(
    sequences.reduce((size, { name }) => size + 1 + name.length + offsetSize, HEADER_SIZE),
  );
  index.set(numbers([TWO_BIT_SIGNATURE, version, sequences.length, 0]));
  const view = viewOf(index);
  let at = HEADER_SIZE;
  let size = index.length;
  for (const { name, length, head } of sequences) {
    index[at++] = name.length;
    index.set(name, at);
    at += name.length;
    if (version === 0) view.setUint32(at, size, true);
    else view.setBigUint64(at, BigInt(size), true);
    at += offsetSize;
    size += head.length + Math.ceil(length / 4);
  }
  return version === 0 && size > MAX_32_BITS ? indexOf(sequences, 1) : { index, size };
}

/** Finds the runs of one sequence after another, and counts the symbols of them all. */
class Survey {
  total = 0;
  replaced = 0;
  aminoAcids = 0;
  #length = 0;
  /** The positions at which a run begins or ends, in turn. */
  #unknownEdges: number[] = [];
  #lowerCaseEdges: number[] = [];
  #traits = 0;

  add(bases: Uint8Array): void {
    let before = this.#traits;
    for (let at = 0; at < bases.length; at++) {
      const traits = TRAITS[bases[at]] & ~3;
      if (traits === before && traits < REPLACED) continue;
      if ((traits ^ before) & UNKNOWN) this.#unknownEdges.push(this.#length + at);
      if ((traits ^ before) & LOWER_CASE) this.#lowerCaseEdges.push(this.#length + at);
      if (traits & REPLACED) this.replaced++;
      if (traits & AMINO_ACID) this.aminoAcids++;
      before = traits;
    }
    this.#traits = before;
    this.#length += bases.length;
    this.total += bases.length;
  }

  /** Returns the fields of the sequence's record: its length, both lists of runs, and a zero. */
  endSequence(): Uint8Array {
    const length = this.#length;
    const lists = [this.#unknownEdges, this.#lowerCaseEdges].flatMap((edges) => {
      const starts = edges.filter((_, i) => i % 2 === 0);
      const sizes = starts.map((start, i) => (edges[2 * i + 1] ?? length) - start);
      return [[starts.length], starts, sizes];
    });
    this.#unknownEdges = [];
    this.#lowerCaseEdges = [];
    this.#length = this.#traits = 0;
    return concat([[length], ...lists, [0]].map(numbers));
  }
}

function numbers(values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  const view = viewOf(bytes);
  values.forEach((value, i) => view.setUint32(4 * i, value, true));
  return bytes;
}

/** Four bases in each byte, with the first in the highest bits. */
async function* packed(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let rest: Uint8Array = new Uint8Array(0);
  for await (const chunk of chunks) {
    const bases = rest.length === 0 ? chunk : concat([rest, chunk]);
    rest = bases.slice(bases.length & ~3);
    yield packWhole(bases);
  }
  if (rest.length > 0) yield packWhole(concat([rest, new Uint8Array(3)]));
}

function packWhole(bases: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(bases.length >> 2);
  for (let i = 0, at = 0; i < bytes.length; i++, at += 4) {
    bytes[i] = (TRAITS[bases[at]] & 3) << 6 | (TRAITS[bases[at + 1]] & 3) << 4 |
      (TRAITS[bases[at + 2]] & 3) << 2 | TRAITS[bases[at + 3]] & 3;
  }
  return bytes;
}
