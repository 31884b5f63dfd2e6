// Makes small collections of diverged, repeat-rich relatives for the writer's fuzzing. It works on
// bytes in one buffer, because millions of collections must cost less than packing them does.
import { Buffer } from "node:buffer";
import type { Random } from "./random.ts";

export interface TinySample {
  readonly data: Uint8Array;
  /** The bases of all its records, and how many of them come before the end of each. */
  readonly bases: Uint8Array;
  readonly ends: readonly number[];
}

const ALPHABETS = ["ACGT", "ACGT", "ACGT", "ACGU", "AT", "AAAC", "ACDEFGHIKLMNPQRSTVWY", "KLMN*"]
  .map((letters) => Buffer.from(letters));
const OTHERS = Buffer.from("NNn-.RX");
const LINE_ENDS = ["\n", "\n", "\n", "\r\n", "\r", " \n\n", "\n;a note\n"].map((end) =>
  Buffer.from(end)
);
const COMPLEMENT = Uint8Array.from({ length: 256 }, (_, byte) => byte);
for (const [a, b] of ["AT", "TA", "CG", "GC", "UA"]) COMPLEMENT[a.charCodeAt(0)] = b.charCodeAt(0);
const DASH = 0x2d, DOT = 0x2e;

/** Bytes are added at `at`, and `cut` takes those since the last cut. */
let buffer = new Uint8Array(0), first = 0, at = 0;

function cut(): Uint8Array {
  return buffer.subarray(first, first = at);
}

function addRandom(random: Random, alphabet: Uint8Array, count: number): void {
  for (; count > 0; count--) buffer[at++] = alphabet[random.int(alphabet.length)];
}

/** Adds a copy of `from` to `to` of some bases, with changes about `spacing` / 2 apart. */
function addCopy(random, alphabet, bases, from, to, spacing, hasIndels): void {
  for (let next = from + random.int(spacing); from < to; from++) {
    if (from < next) buffer[at++] = bases[from];
    else {
      const isIndel = hasIndels && random.int(8) === 0;
      addRandom(random, alphabet, isIndel ? random.int(8) : 1);
      from += isIndel ? random.int(8) : 0;
      next = from + 1 + random.int(spacing);
    }
  }
}

function founder(random: Random, alphabet: Uint8Array): Uint8Array {
  for (let piece = 1 + random.int(4); piece > 0; piece--) {
    const start = at;
    addRandom(random, alphabet, 1 + random.int(random.pick([4, 40, 120])));
    for (let end = at, copies = random.int(2) * random.int(150 / (end - start)); copies--;) {
      addCopy(random, alphabet, buffer, start, end, 100, true);
    }
  }
  return cut();
}

function relative(random: Random, alphabet: Uint8Array, lineage: Uint8Array[]): Uint8Array {
  for (let piece = random.pick([0, 1, 1, 1, 1, 1, 1, 2, 2, 3]); piece > 0; piece--) {
    const parent = random.int(2) ? lineage.at(-1)! : random.pick(lineage), start = at;
    const from = random.int(3) ? 0 : random.int(parent.length);
    const to = Math.min(parent.length, from + 160);
    addCopy(random, alphabet, parent, from, to, random.pick([10, 40, 200, 200]), true);
    if (random.int(4) === 0) {
      buffer.subarray(start, at).reverse();
      for (let i = start; i < at; i++) buffer[i] = COMPLEMENT[buffer[i]];
    }
    if (random.int(10) === 0) buffer.fill(random.pick(OTHERS), at, at += random.int(40));
    if (random.int(10) === 0) {
      for (let i = start + random.int(at - start), n = random.int(90); n-- && i < at; i++) {
        if (buffer[i] > 64) buffer[i] |= 32;
      }
    }
  }
  return cut();
}

/** A row of an alignment, with some more gaps than its parent. A few rows are ragged. */
function row(random: Random, alphabet: Uint8Array, lineage: Uint8Array[]): Uint8Array {
  const parent = random.pick(lineage), start = at;
  const length = Math.min(parent.length, 150) - (random.int(8) ? 0 : random.int(9));
  addCopy(random, alphabet, parent, 0, length, 100, false);
  for (let gaps = parent === lineage[0] ? 14 : 1; gaps > 0; gaps--) {
    const gap = start + random.int(at - start);
    buffer.fill(random.int(6) ? DASH : DOT, gap, Math.min(at, gap + 1 + random.int(5)));
  }
  return cut();
}

function format(random: Random, records: Uint8Array[]): TinySample {
  const width = random.pick([60, 60, 17, 5, 1000]), isRagged = random.int(10) === 0;
  const lineEnd = random.pick(LINE_ENDS), ends: number[] = [];
  for (const [i, bases] of records.entries()) {
    buffer[at++] = 0x3e;
    buffer[at++] = 0x61 + i;
    buffer[at++] = 10;
    for (let done = 0; done < bases.length;) {
      const end = Math.min(bases.length, done + (isRagged ? 1 + random.int(width) : width));
      while (done < end) buffer[at++] = bases[done++];
      for (let j = 0; j < lineEnd.length; j++) buffer[at++] = lineEnd[j];
    }
  }
  if (random.int(8) === 0) at--;
  const data = cut();
  for (const bases of records) {
    buffer.set(bases, at);
    ends.push((at += bases.length) - first);
  }
  return { data, bases: cut(), ends };
}

/** The samples of so many collections, each of two. Most go on from the one before. */
export function tinyCollections(random: Random, collections: number): TinySample[] {
  const samples: TinySample[] = [];
  let alphabet, isAligned, lineage: Uint8Array[] = [];
  for (; collections > 0; collections--) {
    if (buffer.length - at < 1 << 18) [buffer, first, at] = [new Uint8Array(1 << 21), 0, 0];
    if (lineage.length === 0 || random.int(3) === 0) {
      [alphabet, isAligned] = [random.pick(ALPHABETS), random.int(8) === 0];
      lineage = [founder(random, alphabet)];
    }
    for (let left = 2; left > 0; left--) {
      const count = isAligned ? 2 + random.int(3) : random.pick([1, 1, 1, 1, 2, 3]);
      for (let i = 0; i < count; i++) {
        lineage.push((isAligned ? row : relative)(random, alphabet, lineage));
      }
      samples.push(format(random, lineage.slice(-count)));
    }
  }
  return samples;
}
