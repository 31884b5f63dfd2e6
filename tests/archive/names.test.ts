import assert from "node:assert/strict";
import { test } from "node:test";
import { hashContigNames, hashName } from "../../src/format/names.ts";
import { concat } from "../../src/base/bytes.ts";
import { contigName, MAX_HEADER } from "../../src/fasta/header.ts";
import { Random } from "../support/random.ts";

function assertHashes(lines) {
  const headers = lines.map((line) => concat([Uint8Array.of(62), line, Uint8Array.of(10)]));
  assert.deepEqual(
    [...hashContigNames(concat(headers))],
    headers.map((header) => hashName(contigName(header))),
  );
}

test("a page's headers hash as their names do, whatever their bytes", () => {
  const random = new Random(1);
  const plain = [33, 62, 65, 97, 126, 127];
  const any = [...plain, 0, 9, 13, 32, 128, 0xa9, 0xc3, 0xff];
  const line = () =>
    Uint8Array.from({ length: random.int(8) }, (_, i) => random.pick(i < 2 ? plain : any));
  for (let round = 0; round < 10_000; round++) {
    assertHashes(Array.from({ length: random.int(4) }, line).map((l) => l.subarray(random.int(3))));
  }
});

test("the longest page of headers is hashed whole", () => {
  const random = new Random(2);
  const name = (length) => new TextEncoder().encode(random.bases(length));
  assertHashes([...Array.from({ length: 8191 }, () => name(30)), name(MAX_HEADER - 1)]);
});
