import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { checkFrame } from "../../src/zstd/frame.ts";
import { compressWithKept } from "../../src/seekable/kept_encoder.ts";
import { decodeSmall } from "../../src/seekable/small_frames.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes } from "../support/storage.ts";

/** Stretches of noise, skewed bytes, runs, short patterns and repeats of what came before. */
function contentOf(random, size) {
  const content = new Uint8Array(size);
  const longest = random.pick([4, 30, 500, 150_000]), symbols = random.pick([2, 4, 20, 256]);
  const kinds = Array.from({ length: 3 }, () => random.int(5));
  for (let at = 0; at < size;) {
    const end = Math.min(size, at + 1 + random.int(longest)), kind = random.pick(kinds);
    const back = 1 + random.int(kind === 3 ? Math.min(at, 20) : at);
    if (kind === 2) content.fill(random.int(symbols), at, at = end);
    for (; at < end; at++) {
      if (kind < 2) content[at] = random.int(kind === 0 ? symbols : 1 + random.int(symbols));
      else content[at] = content[at - back];
    }
  }
  return content;
}

function frameOf(content, level, checksum = 1) {
  const params = {
    [constants.ZSTD_c_compressionLevel]: level,
    [constants.ZSTD_c_checksumFlag]: checksum,
  };
  // Deno adds an empty frame to one that fills more than a chunk.
  const options = { params, pledgedSrcSize: content.length, chunkSize: 2 * content.length + 128 };
  return new Uint8Array(zstdCompressSync(content, options));
}

const decode = (frame) => decodeSmall(frame, checkFrame(frame));

test("the kernel decodes what zstd writes, at any level", () => {
  for (let seed = 0; seed < 400 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const content = contentOf(random, random.int(random.pick([20, 400, 9000, 70_000, 260_000])));
    const decoded = decode(frameOf(content, random.pick([1, 1, 3, 5, 9, 13, 19])));
    assert.ok(decoded, `seed ${seed}`);
    assertBytes(decoded, content);
  }
});

test("a damaged frame that the kernel accepts is one that zstd reads the same", () => {
  let declined = 0;
  for (let seed = 0; seed < 200 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const content = contentOf(random, 1 + random.int(random.pick([400, 9000])));
    const frame = frameOf(content, random.pick([1, 5, 19]));
    for (let round = 0; round < 50; round++) {
      const damaged = random.mutate(frame);
      let header;
      try {
        header = checkFrame(damaged);
      } catch {
        continue;
      }
      const decoded = decodeSmall(damaged, header);
      if (!decoded) declined++;
      else assert.ok(Buffer.from(decoded).equals(zstdDecompressSync(damaged)), `seed ${seed}`);
    }
    assertBytes(decode(frame), content);
  }
  assert.ok(declined > 5000 * FUZZ_ROUNDS, `${declined}`);
});

test("the kernel leaves large frames, and those with no checksum, to a full decoder", () => {
  assert.equal(decode(frameOf(new Uint8Array(256 << 10), 3)), undefined);
  assert.equal(decode(frameOf(new Uint8Array(1000), 3, 0)), undefined);
});

test("the kept encoder makes the frames that a new one does", { skip: !globalThis.Deno }, () => {
  const edges = [16_385, 32_768, 65_536, 65_791, 65_792, 131_071];
  for (let seed = 0; seed < 200 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const size = seed % 2 ? random.pick(edges) : edges[0] + random.int(edges.at(-1) - edges[0]);
    const content = seed % 5 ? contentOf(random, size) : random.bytes(size);
    const frame = compressWithKept(content, { level: 1 }, (length) => new Uint8Array(length));
    assert.ok(frame, `seed ${seed}`);
    assertBytes(frame, frameOf(content, 1));
  }
});
