import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import zlib from "node:zlib";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { packTar } from "modern-tar";
import type { Archive } from "../../src/read/archive.ts";
import type { InputOptions, Inputs } from "../../src/inputs/types.ts";
import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { planInputs } from "../../src/inputs/inputs.ts";
import { Random } from "../support/random.ts";

export type Files = Record<string, Uint8Array>;

export function fasta(seed: number, bases = 300): Buffer {
  return Buffer.from(`>s${seed}\n${new Random(seed).bases(bases).replace(/.{1,60}/g, "$&\n")}`);
}

export function fixture(path: string): Buffer {
  return readFileSync(new URL(`../data/${path}`, import.meta.url));
}

/** Every sample of some inputs, by name and by file name, with the plan and its notes. */
export async function readInputs(inputs: Inputs, options: InputOptions = {}) {
  const notes: string[] = [];
  const samples: Files = {};
  const fileNames: string[] = [];
  const plan = await planInputs(inputs, { onNote: (note) => notes.push(note), ...options });
  try {
    for await (const source of plan.sources) {
      assert.ok(!Object.hasOwn(samples, source.name), `${source.name} came twice`);
      samples[source.name] = await collect(source.chunks);
      fileNames.push(source.fileName);
    }
  } finally {
    await plan.close();
  }
  return { plan, samples, fileNames, notes };
}

export function readBytes(data: Uint8Array, options?: InputOptions) {
  return readInputs({ name: "x", data }, options);
}

export async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

/** Random chunks, some empty, all in one buffer that is wiped in between. */
export function* reusedChunks(bytes: Uint8Array, random: Random, longest: number) {
  const buffer = new Uint8Array(longest);
  for (const chunk of random.chunks(bytes, longest)) {
    buffer.fill(0xee).set(chunk);
    yield buffer.subarray(0, chunk.length);
  }
}

export async function refuses(promise: Promise<unknown>, code: ErrorCode, message = /./) {
  await assert.rejects(promise, (error: Error) => {
    assert.ok(error instanceof GenoseekError, error.stack);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return true;
  });
}

export async function inFolder(files: Files, run: (folder: string) => unknown): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "genoseek-"));
  try {
    for (const [path, bytes] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), bytes);
    }
    await run(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function bgzf(content: Uint8Array, blockSize = 65280): Buffer[] {
  const pieces = [];
  for (let at = 0; at < content.length; at += blockSize) {
    pieces.push(content.subarray(at, at + blockSize));
  }
  return [...pieces, new Uint8Array(0)].map((piece) => {
    const header = Buffer.from("1f8b08040000000000ff0600424302000000", "hex");
    const rest = zlib.gzipSync(piece, { level: 1 }).subarray(10);
    header.writeUInt16LE(header.length + rest.length - 1, 16);
    return Buffer.concat([header, rest]);
  });
}

export function zstd(content: Uint8Array): Buffer {
  return zlib.zstdCompressSync(content, { params: { [zlib.constants.ZSTD_c_checksumFlag]: 1 } });
}

export function tarOf(files: Files, more: Parameters<typeof packTar>[0] = []): Promise<Uint8Array> {
  const entries = Object.entries(files).map(([name, body]) => ({
    header: { name, size: body.length, mtime: new Date(0) },
    body,
  }));
  return packTar([...entries, ...more]);
}

export async function zipOf(files: Files, options = {}): Promise<Buffer> {
  const writer = new ZipWriter(new Uint8ArrayWriter(), {
    useWebWorkers: false,
    lastModDate: new Date(2020, 0),
    ...options,
  });
  for (const [name, bytes] of Object.entries(files)) {
    await writer.add(name, new Uint8ArrayReader(new Uint8Array(bytes)));
  }
  return Buffer.from(await writer.close());
}

/** As much of an archive as ZIP output uses. Its keys are file names, and each is its own sample. */
export function archiveOf(files: Files, longest = 70000) {
  const reads = { started: 0, finished: 0 };
  const sample = (name: string) => ({ name, fileName: name, size: files[name].length });
  const archive = {
    async *samples() {
      yield* Object.keys(files).map(sample);
    },
    sample: (name: string) => Promise.resolve(sample(name)),
    async *bytes(name: string, { reuseBuffers = false }) {
      reads.started++;
      try {
        const random = new Random(longest);
        yield* reuseBuffers
          ? reusedChunks(files[name], random, longest)
          : random.chunks(files[name], longest);
      } finally {
        reads.finished++;
      }
    },
  };
  return { archive: archive as unknown as Archive, reads };
}
