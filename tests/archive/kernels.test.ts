import assert from "node:assert/strict";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { workspace } from "../../src/codecs/dna/kernels.ts";
import { Random } from "../support/random.ts";

test("the CRC kernel agrees with zlib at any length and alignment", () => {
  const random = new Random(1);
  const bytes = random.bytes(300_000);
  const { kernels, at, heap } = workspace(bytes.length);
  heap.set(bytes, at.text);
  const everyPhase = Array.from({ length: 3000 }, (_, i) => 7 * i);
  for (const length of [...everyPhase, 9599, 9600, 256 << 10, bytes.length - 16]) {
    const start = random.int(16);
    assert.equal(
      kernels.crc32(at.text + start, length) >>> 0,
      crc32(bytes.subarray(start, start + length)),
      `${length} bytes`,
    );
  }
});
