import type { Archive } from "../read/archive.ts";
import type { Contig } from "../base/types.ts";
import { latin1 } from "../base/bytes.ts";
import { quote } from "../base/errors.ts";
import { LoadingCache } from "../base/loading_cache.ts";
import { countBelow } from "../base/search.ts";
import { notFound, Refusal } from "./refusal.ts";
import { findSample } from "./samples.ts";

/** Bases on a line. */
export const WIDTH = 60;
/** A layout keeps the offsets of one contig in this many, and works out the others from there. */
const STRIDE = 32;
/** Finding the names that repeat holds all of them for a moment. */
const MAX_CONTIGS = 10_000_000;
const CACHE_BYTES = 16 << 20;

/** One number for the FASTA file, and one for its index. */
export type Offsets = Readonly<Record<"fasta" | "fai", number>>;

/**
 * A contig's place in the two files. Its text has one character for each byte, because encoding
 * each line apart takes several times as long as listing the contigs.
 */
export interface Entry {
  readonly contig: Contig;
  readonly header: string;
  /** Its line of the index. */
  readonly line: string;
  readonly start: Offsets;
  readonly end: Offsets;
}

/** A sample as an evenly wrapped FASTA file and its index, neither of which is ever held. */
export interface FastaLayout {
  readonly archive: Archive;
  readonly sample: string;
  readonly size: Offsets;
  /** Where every STRIDE-th contig starts. */
  readonly marks: readonly Offsets[];
  /** By position, the contigs that do not appear under their own names. */
  readonly renamed: ReadonlyMap<number, string>;
}

/** Lists each sample's contigs once, however many requests wait for it. */
export class FastaLayouts {
  readonly #archive: Archive;
  readonly #cache = new LoadingCache<string, FastaLayout>(
    CACHE_BYTES,
    ({ marks, renamed }) => 512 + 64 * (marks.length + renamed.size),
  );

  constructor(archive: Archive) {
    this.#archive = archive;
  }

  of(sample: string, signal: AbortSignal): Promise<FastaLayout> {
    return this.#cache.get(sample, () => layOut(this.#archive, sample), signal);
  }
}

async function layOut(archive: Archive, sample: string): Promise<FastaLayout> {
  const { contigs } = await findSample(archive, sample);
  if (contigs === 0) throw notFound(`${quote(sample)} has no contigs; /export.zip has its file`);
  if (contigs > MAX_CONTIGS) {
    const problem = `${quote(sample)} has over ${MAX_CONTIGS} contigs; /export.zip has its file`;
    throw new Refusal(501, "limit", problem);
  }
  const taken = new Set([""]);
  const renamed = new Map<number, string>();
  const layout = await measure(archive, sample, renamed, ({ name, index }) => {
    if (taken.has(name)) renamed.set(index, name);
    else taken.add(name);
  });
  if (renamed.size === 0) return layout;
  // Given a name twice, samtools reads the first contig and JBrowse the last. So the first keeps
  // it, and a later one, like one with no name, has `@` and its position added.
  for (let [index, name] of renamed) {
    while (taken.has(name)) name += `@${index}`;
    renamed.set(index, name);
  }
  return measure(archive, sample, renamed);
}

async function measure(
  archive: Archive,
  sample: string,
  renamed: FastaLayout["renamed"],
  onContig?: (contig: Contig) => void,
): Promise<FastaLayout> {
  const marks: Offsets[] = [];
  let size: Offsets = { fasta: 0, fai: 0 };
  for await (const contig of archive.contigs(sample)) {
    onContig?.(contig);
    if (contig.index % STRIDE === 0) marks.push(size);
    size = entryOf(contig, renamed, size).end;
  }
  return { archive, sample, size, marks, renamed };
}

const encoder = new TextEncoder();

function entryOf(contig: Contig, renamed: FastaLayout["renamed"], start: Offsets): Entry {
  const { index, length } = contig;
  const text = renamed.get(index) ?? contig.name;
  const name = /^[ -~]*$/.test(text) ? text : latin1(encoder.encode(text));
  const header = `>${name}\n`;
  const first = start.fasta + header.length;
  // As samtools would index it, but never with a width of 0, which readers divide by.
  const width = Math.min(length, WIDTH) || WIDTH;
  const line = `${name}\t${length}\t${first}\t${width}\t${width + 1}\n`;
  const end = { fasta: first + length + Math.ceil(length / WIDTH), fai: start.fai + line.length };
  return { contig, header, line, start, end };
}

/** The entries that have bytes between `from` and `to` in one of the files. */
export async function* entriesIn(
  { archive, sample, marks, renamed }: FastaLayout,
  file: keyof Offsets,
  from: number,
  to: number,
  signal: AbortSignal,
): AsyncGenerator<Entry> {
  const mark = countBelow(marks.length, (i) => marks[i][file] <= from) - 1;
  let at = marks[mark];
  for await (const contig of archive.contigs(sample, { offset: mark * STRIDE, signal })) {
    const entry = entryOf(contig, renamed, at);
    at = entry.end;
    if (at[file] > from) yield entry;
    if (at[file] >= to) return;
  }
}
