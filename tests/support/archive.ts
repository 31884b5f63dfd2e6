import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { memory } from "../../adapters/memory.ts";
import { type Archive, compress, type CompressOptions, type Inputs, open } from "../../mod.ts";
import { readBlock } from "../../src/codecs/dna/block.ts";
import { loadDecompress } from "../../src/zstd/engine.ts";
import { checkRange } from "../../src/storage/failures.ts";
import { type Records, reverseComplement } from "./fasta.ts";
import type { Random } from "./random.ts";
import { assertBytes } from "./storage.ts";

export async function joined(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  return new Uint8Array(Buffer.concat(await Array.fromAsync(chunks)));
}

export function packed(inputs: Inputs, options?: CompressOptions): Promise<Uint8Array> {
  return joined(compress(inputs, options));
}

export async function packAndOpen(inputs: Inputs, options?: CompressOptions): Promise<Archive> {
  return open(memory(await packed(inputs, options)));
}

/** Bytes that pass for a local file. */
export function local(bytes: Uint8Array) {
  const store = memory(bytes);
  const file = {
    readInto(target, offset) {
      checkRange(store.name, bytes.length, offset, target.length);
      target.set(bytes.subarray(offset, offset + target.length));
    },
    assertUnchanged() {},
  };
  const open = async (tail) => ({ ...await store.open(tail), local: file });
  return { ...store, open };
}

/** Checks a sample's bytes, its contigs, and a few random regions and byte ranges. */
export async function assertSample(
  archive: Archive,
  sample: { name: string; data: Uint8Array; records: Records },
  random: Random,
) {
  const { name, data, records } = sample;
  assertBytes(await joined(archive.bytes(name)), data);
  const contigs = await Array.fromAsync(archive.contigs(name));
  assert.deepEqual(
    contigs.map(({ name, length }) => [name, length]),
    records.map(([name, bases]) => [name, bases.length]),
  );
  for (const [index, [, bases]] of records.entries()) {
    const start = random.int(bases.length + 1),
      end = start + random.int(Math.min(bases.length - start, 3000) + 1);
    assert.equal(
      await archive.sequence(index, { sample: name, start, end }),
      bases.slice(start, end),
    );
    assert.equal(
      await archive.sequence(index, { sample: name, start, end, strand: "-" }),
      reverseComplement(bases.slice(start, end)),
    );
    assert.ok(
      await archive.sequence(index, { sample: name }) === bases,
      `contig ${index} of ${name} differs`,
    );
  }
  const offset = random.int(data.length + 1), length = random.int(data.length + 2);
  assertBytes(
    await joined(archive.bytes(name, { offset, length })),
    data.subarray(offset, offset + length),
  );
}

/** The frames that an archive's seek table lists. */
export function framesOf(bytes: Uint8Array) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = view.getUint32(bytes.length - 9, true);
  let end = 0;
  return Array.from({ length: count }, (_, i) => {
    const entry = bytes.length - 9 - 8 * (count - i);
    const offset = end;
    end += view.getUint32(entry, true);
    return {
      offset,
      bytes: bytes.subarray(offset, end),
      contentSize: view.getUint32(entry + 4, true),
    };
  });
}

/**
 * The blocks of an archive, each with its depth, or 2 for more. A sample of the text codec is passed
 * over if it begins with "A", as no block does.
 */
export async function blocksOf(bytes: Uint8Array) {
  const decompress = await loadDecompress();
  return framesOf(bytes).filter(({ contentSize }) => contentSize > 0).flatMap((frame) => {
    const content = decompress(frame.bytes, frame.contentSize);
    if (content[0] === 0x41) return [];
    const block = readBlock(content, frame.offset);
    const isDeep = block.chain || block.listed.some(({ whole }) => whole);
    const depth = isDeep ? 2 : Math.min(block.listed.length, 1);
    return { ...frame, block, depth };
  });
}
