import { Buffer } from "node:buffer";
import { createCipheriv } from "node:crypto";
import { closeSync, fsyncSync, openSync, writeFileSync } from "node:fs";

const CHUNK = 1 << 20;

/** The four bases that each byte stands for. */
const QUADS = Uint32Array.from(
  { length: 256 },
  (_, byte) => [0, 1, 2, 3].reduce((q, i) => q | "ACGT".charCodeAt(byte >> 2 * i & 3) << 8 * i, 0),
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

/** A FASTA record with 80 bases on a line. */
export function record(name: string, bases: Uint8Array): Buffer {
  const header = `>${name}\n`;
  const lines = Math.ceil(bases.length / 80);
  const text = Buffer.allocUnsafe(header.length + bases.length + lines);
  // Spreading the lines out in place spares a view for each of them.
  const from = text.length - bases.length;
  text.set(bases, from);
  let to = text.write(header);
  for (let at = from; at < text.length; at += 80) {
    const length = Math.min(80, text.length - at);
    text.copyWithin(to, at, at + length);
    text[to + length] = 10;
    to += length + 1;
  }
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
