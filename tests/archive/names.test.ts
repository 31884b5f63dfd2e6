import assert from "node:assert/strict";
import { test } from "node:test";
import { hashContigName, hashName } from "../../src/archive/index/names.ts";
import { contigName } from "../../src/fasta/header.ts";
import { Random } from "../support/random.ts";

test("a header hashes as its name does, whatever its bytes", () => {
  const random = new Random(1);
  const bytes = [0, 9, 13, 32, 33, 62, 65, 97, 126, 127, 128, 0xa9, 0xc3, 0xff];
  for (let round = 0; round < 20_000; round++) {
    const line = Array.from({ length: random.int(6) }, () => bytes[random.int(bytes.length)]);
    const header = Uint8Array.of(62, ...line, 10);
    assert.equal(hashContigName(header), hashName(contigName(header)), `${line}`);
  }
});
