// Seeded bases and the FASTA text around them, fast enough to keep up with `pack`.

import { Buffer } from "node:buffer";
import { createCipheriv } from "node:crypto";
import { closeSync, fsyncSync, openSync, writeFileSync } from "node:fs";

const CHUNK = 1 << 20;
/** Bases on a line. `wrap` needs a multiple of 40. */
export const WIDTH = 80;

export const ACGT: Buffer = Buffer.from("ACGT");
const COMPLEMENT = Uint8Array.from(
  { length: 256 },
  (_, byte) => ACGT[3 - ACGT.indexOf(byte)] ?? byte,
);

/** The four bases that each byte stands for. */
const QUADS = Uint32Array.from(
  { length: 256 },
  (_, byte) => [0, 1, 2, 3].reduce((q, i) => q | ACGT[byte >> 2 * i & 3] << 8 * i, 0),
);

/** AES in counter mode: it is fast, it never repeats, and any piece can be made again alone. */
export function noise(seed: number, piece: number, length: number): Buffer {
  const [key, counter] = [Buffer.alloc(16), Buffer.alloc(16)];
  key.writeUInt32BE(seed);
  counter.writeUInt32BE(piece);
  return createCipheriv("aes-128-ctr", key, counter).update(Buffer.alloc(length));
}

export function randomBases(seed: number, piece: number, length: number): Buffer {
  const bytes = noise(seed, piece, Math.ceil(length / 4));
  const quads = new Uint32Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) quads[i] = QUADS[bytes[i]];
  return Buffer.from(quads.buffer, 0, length);
}

/** `length` bytes of `noise` or `randomBases`, a piece at a time. */
export function* stream(make: typeof noise, seed: number, length: number): Generator<Buffer> {
  for (let at = 0; at < length; at += CHUNK) {
    yield make(seed, at / CHUNK, Math.min(CHUNK, length - at));
  }
}

export function reverseComplement(bases: Uint8Array): Uint8Array {
  const other = new Uint8Array(bases.length);
  for (let i = 0; i < bases.length; i++) other[i] = COMPLEMENT[bases[bases.length - 1 - i]];
  return other;
}

/** The bytes that this many bases take as lines. */
export function wrappedSize(bases: number): number {
  return bases + Math.ceil(bases / WIDTH);
}

/** Writes `bases` into `text` as lines, from `at` on, and returns where they end. */
export function wrap(bases: Uint8Array, text: Uint8Array, at: number): number {
  const source = new DataView(bases.buffer, bases.byteOffset, bases.length);
  const target = new DataView(text.buffer, text.byteOffset, text.length);
  const whole = bases.length - bases.length % WIDTH;
  for (let from = 0; from < whole; from += WIDTH, at += WIDTH + 1) {
    // Eight letters pass through a double unchanged, and faster than a call can copy a line.
    for (let i = 0; i < WIDTH; i += 40) {
      const to = at + i, next = from + i;
      target.setFloat64(to, source.getFloat64(next, true), true);
      target.setFloat64(to + 8, source.getFloat64(next + 8, true), true);
      target.setFloat64(to + 16, source.getFloat64(next + 16, true), true);
      target.setFloat64(to + 24, source.getFloat64(next + 24, true), true);
      target.setFloat64(to + 32, source.getFloat64(next + 32, true), true);
    }
    text[at + WIDTH] = 10;
  }
  if (whole === bases.length) return at;
  text.set(bases.subarray(whole), at);
  at += bases.length - whole;
  text[at] = 10;
  return at + 1;
}

/** A FASTA record. */
export function record(name: string, bases: Uint8Array): Buffer {
  const header = `>${name}\n`;
  const text = Buffer.allocUnsafe(header.length + wrappedSize(bases.length));
  wrap(bases, text, text.write(header));
  return text;
}

/** Waits for the disk, so that writing back does not slow what is timed next. */
export function writeChunks(path: string, chunks: Iterable<Uint8Array>): string {
  const file = openSync(path, "w");
  for (const chunk of chunks) writeFileSync(file, chunk);
  fsyncSync(file);
  closeSync(file);
  return path;
}
