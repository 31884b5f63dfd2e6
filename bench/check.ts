import assert from "node:assert/strict";
import { createReadStream } from "node:fs";
import { crc32 } from "node:zlib";
import { type Command, type Cost, run, type RunOptions } from "./run.ts";

/** The length and CRC of a stream: fast enough to check gigabytes without keeping them. */
export class Digest {
  size = 0;
  crc = 0;

  add(chunk: Uint8Array | string): void {
    this.size += chunk.length;
    this.crc = crc32(chunk, this.crc);
  }

  /** Passes chunks on, and adds them. */
  *through(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const chunk of chunks) {
      this.add(chunk);
      yield chunk;
    }
  }

  toString(): string {
    return `${this.size} bytes with CRC ${this.crc.toString(16)}`;
  }
}

export async function digestOfFiles(paths: readonly string[]): Promise<Digest> {
  const digest = new Digest();
  for (const path of paths) {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) digest.add(chunk);
  }
  return digest;
}

export async function digestOfOutput(command: Command): Promise<Digest> {
  const digest = new Digest();
  await run(command, { stdout: (chunk) => digest.add(chunk) });
  return digest;
}

/** Runs a command, and throws unless it prints the expected bytes. */
export async function runChecked(
  command: Command,
  expected: Digest,
  options?: RunOptions,
): Promise<Cost> {
  const actual = new Digest();
  const cost = await run(command, { ...options, stdout: (chunk) => actual.add(chunk) });
  assert.equal(`${actual}`, `${expected}`, `${command.join(" ")}: ${actual}, not ${expected}`);
  return cost;
}
