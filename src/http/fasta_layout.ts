// Where each contig lies in a sample's FASTA file and in its index. Neither file is ever held.

import { latin1 } from "../base/bytes.ts";
import { Cache } from "../base/cache.ts";
import { quote } from "../base/errors.ts";
import { LoadingCache } from "../base/loading_cache.ts";
import { countBelow } from "../base/search.ts";
import type { Contig, Sample } from "../base/types.ts";
import type { Archive } from "../read/archive.ts";
import { contigNames, indexDigestOf } from "../read/survey.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { GARBAGE, noteGarbage } from "./garbage.ts";
import { NameSet } from "./name_set.ts";
import { notFound, Refusal } from "./refusal.ts";
import type { PinnedSample, View } from "./view.ts";

/** Bases on a line. */
export const WIDTH = 60;
/** A layout keeps the offsets of one contig in this many, and works out the others from there. */
const STRIDE = 32;
/** Finding the names that repeat takes 13 bytes for each contig. */
const MAX_CONTIGS = 10_000_000;
/** The most contigs that a response lists at a time. */
const MAX_LISTED = 512;
const CACHE_BYTES = 16 << 20;

export type FileKind = "fasta" | "fai";

export interface FastaLayout {
  readonly size: Readonly<Record<FileKind, number>>;
  /** Where every STRIDE-th contig starts. */
  readonly marks: Readonly<Record<FileKind, Float64Array>>;
  /** For each contig, how many times `@` and its position are added to its name. Absent if never. */
  readonly suffixes: Uint8Array | undefined;
}

/** Lists each sample's contigs once, however many requests wait for it and appends follow. */
export class FastaLayouts {
  readonly #byFingerprint = new Cache<string, FastaLayout>(CACHE_BYTES);
  readonly #byArchive = new WeakMap<Archive, LoadingCache<string, FastaLayout>>();

  async of({ archive, signal }: View, { sample, fingerprint }: PinnedSample): Promise<FastaLayout> {
    const key = fingerprint && fingerprint + await indexDigestOf(archive, sample.name, signal);
    const known = key && this.#byFingerprint.get(key);
    if (known) return known;
    let loads = this.#byArchive.get(archive);
    if (!loads) this.#byArchive.set(archive, loads = new LoadingCache(CACHE_BYTES, sizeOf));
    const layout = await loads.get(sample.name, () => layOut(archive, sample), signal);
    if (key) this.#byFingerprint.set(key, layout, sizeOf(layout));
    return layout;
  }
}

function sizeOf({ marks, suffixes }: FastaLayout): number {
  return 1024 + 2 * marks.fasta.byteLength + (suffixes?.length ?? 0);
}

/**
 * Given a name twice, samtools reads the first contig and JBrowse the last. So the first keeps it,
 * and a later one, like one with no name, has `@` and its position added until its name is free.
 */
async function layOut(archive: Archive, sample: Sample): Promise<FastaLayout> {
  const { name, contigs } = sample;
  if (contigs === 0) throw notFound(`${quote(name)} has no contigs; /files/SAMPLE has its file`);
  if (contigs > MAX_CONTIGS) {
    const problem = `${quote(name)} has over ${MAX_CONTIGS} contigs; /files/SAMPLE has its file`;
    throw new Refusal(501, "limit", problem);
  }
  const taken = new NameSet(contigs + 1);
  taken.addAll([""]);
  const suffixes = new Uint8Array(contigs);
  let [hasRepeats, mayClash] = [false, false];
  const layout = await measure(archive, sample, suffixes, (names, first) => {
    const repeats = taken.addAll(names);
    for (const i of repeats) suffixes[first + i] = 1;
    hasRepeats ||= repeats.length > 0;
    mayClash ||= names.some((name) => name.includes("@"));
  });
  if (!hasRepeats) return { ...layout, suffixes: undefined };
  if (!mayClash) return layout;
  // Only now are all the names known that a new one could clash with.
  return measure(archive, sample, suffixes, (names, first) => {
    for (let index = first; index < first + names.length; index++) {
      const name = names[index - first];
      while (suffixes[index] > 0 && taken.has(renamed(name, index, suffixes[index]))) {
        if (suffixes[index]++ < 255) continue;
        throw new Refusal(501, "limit", `no free name was found for the second ${quote(name)}`);
      }
    }
  });
}

/**
 * This runs for millions of contigs, so it counts the bytes of their lines without making them.
 * `rename` sets the suffixes of a batch of names, the first of which is at position `first`.
 */
async function measure(
  archive: Archive,
  sample: Sample,
  suffixes: Uint8Array,
  rename: (names: readonly string[], first: number) => void,
): Promise<FastaLayout> {
  const count = Math.ceil(sample.contigs / STRIDE);
  const marks = { fasta: new Float64Array(count), fai: new Float64Array(count) };
  const size = { fasta: 0, fai: 0 };
  let index = 0;
  function add(name: string, length: number): void {
    if (index % STRIDE === 0) {
      marks.fasta[index / STRIDE] = size.fasta;
      marks.fai[index / STRIDE] = size.fai;
    }
    const nameBytes = asBytes(name).length +
      (suffixes[index] && suffixes[index] * (1 + digits(index)));
    const first = size.fasta + nameBytes + 2;
    const width = widthOf(length);
    size.fasta = first + length + Math.ceil(length / WIDTH);
    size.fai += nameBytes + digits(length) + digits(first) + digits(width) + digits(width + 1) + 5;
    index++;
  }
  for await (const { names, lengths } of contigNames(archive, sample.name)) {
    rename(names, index);
    for (let i = 0; i < names.length; i++) add(names[i], lengths[i]);
    noteGarbage(GARBAGE.contig * names.length);
    await turnIfDue();
  }
  return { size, marks, suffixes };
}

function digits(value: number): number {
  let count = 1;
  for (let limit = 10; value >= limit; limit *= 10) count++;
  return count;
}

/** As samtools would index it, but never 0, which readers divide by. */
function widthOf(length: number): number {
  return Math.min(length, WIDTH) || WIDTH;
}

function renamed(name: string, index: number, suffixes: number): string {
  return suffixes === 0 ? name : name + `@${index}`.repeat(suffixes);
}

const encoder = new TextEncoder();

/** A name in UTF-8, with one character for each byte. */
function asBytes(name: string): string {
  for (let i = 0; i < name.length; i++) {
    if (name.charCodeAt(i) > 127) return latin1(encoder.encode(name));
  }
  return name;
}

/**
 * A contig's place in the two files. Its text has one character for each byte, because encoding
 * each line apart takes several times as long as listing the contigs.
 */
export interface Entry {
  readonly contig: Contig;
  readonly header: string;
  /** Its line of the index. */
  readonly line: string;
  readonly start: Readonly<Record<FileKind, number>>;
  readonly end: Readonly<Record<FileKind, number>>;
}

function entryOf(contig: Contig, { suffixes }: FastaLayout, start: Entry["start"]): Entry {
  const { index, length } = contig;
  const name = asBytes(renamed(contig.name, index, suffixes?.[index] ?? 0));
  const header = `>${name}\n`;
  const first = start.fasta + header.length;
  const width = widthOf(length);
  const line = `${name}\t${length}\t${first}\t${width}\t${width + 1}\n`;
  const end = { fasta: first + length + Math.ceil(length / WIDTH), fai: start.fai + line.length };
  return { contig, header, line, start, end };
}

/** The entries that have bytes between `from` and `to` in one of the files. */
export async function* entriesIn(
  { signal }: View,
  pinned: PinnedSample,
  layout: FastaLayout,
  file: FileKind,
  { start: from, end: to }: { start: number; end: number },
): AsyncGenerator<Entry> {
  const { marks } = layout;
  const marksBelow = (offset: number): number =>
    countBelow(marks[file].length, (i) => marks[file][i] < offset);
  const mark = marksBelow(from + 1) - 1;
  const end = Math.min(marksBelow(to) * STRIDE, pinned.sample.contigs);
  let at: Entry["start"] = { fasta: marks.fasta[mark], fai: marks.fai[mark] };
  for (let offset = mark * STRIDE; offset < end; offset += MAX_LISTED) {
    const contigs = await pinned.read(async (archive) => {
      const listed: Contig[] = [];
      for await (const contig of archive.contigs(pinned.sample.name, { offset, signal })) {
        if (listed.push(contig) === Math.min(MAX_LISTED, end - offset)) break;
      }
      return listed;
    });
    for (const contig of contigs) {
      const entry = entryOf(contig, layout, at);
      at = entry.end;
      if (at[file] > from) yield entry;
      if (at[file] >= to) return;
    }
  }
}
