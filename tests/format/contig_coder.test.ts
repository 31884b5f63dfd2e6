import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { hasCode } from "../../src/base/errors.ts";
import { decodeContigs, encodeContigs } from "../../src/format/contig_coder.ts";
import { WASM } from "../../src/format/wasm.ts";
import { instantiate } from "../../src/runtime/wasm.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";

const EDGES = [0, 1, 9, 10, 2 ** 28 - 1, 2 ** 28, 1e9 - 1, 1e9, 2 ** 31, 2 ** 32, 2 ** 53 - 1];

function page(names, lengths) {
  const headers = Buffer.from(names.map((name) => `>${name}\n`).join(""), "latin1");
  return { headers, lengths };
}

function encode({ headers, lengths }) {
  return encodeContigs(headers, lengths);
}

/** Checks the round trip, and returns the coded size. */
function roundTrip(rows, label = "") {
  const coded = encode(rows);
  const back = decodeContigs(coded, rows.lengths.length, rows.headers.length);
  assert.ok(rows.headers.equals(back.headers), `headers ${label}`);
  assert.deepEqual([...back.lengths], rows.lengths, `lengths ${label}`);
  return coded.length;
}

/** Rows that mostly follow one template of texts and numbers, with a share of departures. */
function randomPage(random) {
  const junk = (most) =>
    Buffer.from(random.bytes(random.int(most))).toString("latin1").replaceAll("\n", "");
  const words = Array.from({ length: random.pick([1, 4, 200]) }, () => junk(random.pick([3, 40])));
  const parts = [
    () => random.pick(words),
    () => junk(6),
    () => random.bases(random.int(30), "0019"),
    () => random.pick(EDGES),
    (row) => row,
    (row) => String(1050 - 7 * row).padStart(5, "0"),
    (row) => 999_999_990 + row,
    (_, length) => length,
    (row, length) => `${row * 5}-${row * 5 + length}`,
    ...Array.from("_. =|", (mark) => () => mark),
  ];
  const template = Array.from(
    { length: random.int(random.pick([3, 10, 90])) },
    () => random.pick(parts),
  );
  const departures = random.pick([0, 0.01, 0.3]);
  const lengthOf = random.pick([() => 7, () => random.int(5000), () => random.pick(EDGES)]);
  const lengths = Array.from({ length: random.int(random.pick([3, 30, 300])) }, lengthOf);
  if (random.chance(0.3)) lengths.sort((a, b) => b - a);
  const names = lengths.map((length, row) =>
    template.map((part) => (random.chance(departures) ? random.pick(parts) : part)(row, length))
      .join("")
  );
  return page(names, lengths);
}

test("random pages come back exactly", () => {
  for (let seed = 0; seed < 600 * FUZZ_ROUNDS; seed++) {
    roundTrip(randomPage(new Random(seed)), `of seed ${seed}`);
  }
});

test("a page of no rows, of bare headers, or with a header of 1 MiB comes back exactly", () => {
  const random = new Random(1);
  roundTrip(page([], []));
  roundTrip(page(Array(8192).fill(""), Array(8192).fill(0)));
  for (const alphabet of ["a", "0", "0a", "\x00\r>19 "]) {
    const long = random.bases((1 << 20) - 1, alphabet);
    roundTrip(page(["first", long, long, "last"], [1, 2, 3, 4]), JSON.stringify(alphabet));
  }
});

test("a page's bytes do not depend on the page encoded before it", () => {
  const pages = Array.from({ length: 60 }, (_, seed) => randomPage(new Random(seed)));
  const forwards = pages.map(encode);
  assert.deepEqual(pages.toReversed().map(encode).reverse(), forwards);
});

test("what a header repeats from its row or the row before costs almost nothing", () => {
  const random = new Random(2);
  const lengths = Array.from({ length: 2000 }, () => 50 + random.int(1000));
  const lengthsAlone = roundTrip(page(lengths.map(() => ""), lengths));
  let end = 0;
  const kinds = {
    counter: (_, i) => `contig_${i + 1}`,
    padded: (_, i) => `JAHBCA01${String(i * 10).padStart(7, "0")}.1 whole genome shotgun sequence`,
    spades: (length, i) => `NODE_${i + 1}_length_${length}`,
    region: (length) => `chr1:${end + 1}-${end += length}`,
    gene: (length, i) => `g_${i} # ${i * 5000} # ${i * 5000 + 3 * length - 1} # ID=1_${i}`,
  };
  for (const [kind, name] of Object.entries(kinds)) {
    const extra = roundTrip(page(lengths.map(name), lengths)) - lengthsAlone;
    assert.ok(extra < 120, `${kind}: ${extra} bytes`);
  }
  const counted = lengths.map(kinds.counter);
  assert.ok(roundTrip(page(counted, lengths.map(() => 29903))) < 40);
  assert.ok(roundTrip(page(counted, lengths.toSorted((a, b) => b - a))) < lengthsAlone / 4);
});

test("headers and lengths that do not pair up are refused", () => {
  const cases = [[">a\n", []], [">a\n", [1, 2]], [">a\n>b", [1]], [">a\n", [-1]], [">a\n", [
    2 ** 53,
  ]]];
  for (const [text, lengths] of cases) {
    assert.throws(() => encodeContigs(Buffer.from(text), lengths), {
      code: "invalid-argument",
    });
  }
});

test("a wrong count or size is corrupt", () => {
  const rows = page(["a1", "a2", "a3"], [5, 6, 7]);
  for (
    const [count, size] of [[2, 12], [4, 12], [3, 11], [3, 13], [13, 12], [3, 2 ** 40], [-1, 12]]
  ) {
    assert.throws(() => decodeContigs(encode(rows), count, size), { code: "corrupt" });
  }
});

test("damage gives corrupt, or else rows of the stated count and size", () => {
  let refused = 0;
  for (let seed = 0; seed < 200 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const rows = randomPage(random);
    const coded = encode(rows);
    for (let i = 0; i < 30; i++) {
      const damaged = i < 25 ? random.mutate(coded) : random.bytes(random.int(200));
      let back;
      try {
        back = decodeContigs(damaged, rows.lengths.length, rows.headers.length);
      } catch (error) {
        assert.ok(hasCode(error, "corrupt"), `seed ${seed}: ${error}`);
        refused++;
        continue;
      }
      assert.equal(back.headers.length, rows.headers.length);
      assert.equal(back.headers.filter((byte) => byte === 10).length, rows.lengths.length);
      assert.ok(back.lengths.every((length) => Number.isSafeInteger(length) && length >= 0));
    }
  }
  assert.ok(refused > 3000 * FUZZ_ROUNDS, `${refused} refused`);
});

test("the kernel writes only its own buffers, whatever the stream", () => {
  const kernels = instantiate(WASM);
  kernels.memory.grow(64);
  const memory = Buffer.from(kernels.memory.buffer);
  const GUARD = 4096;
  const fields = kernels.heapStart() + GUARD;
  const untouched = Buffer.alloc(GUARD, 0xa5);
  for (let seed = 0; seed < 200 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const rows = randomPage(random);
    const coded = encode(rows);
    const lengths = fields + kernels.FIELDS_SIZE.value + GUARD;
    const lineEnd = lengths + 8 * rows.lengths.length + GUARD;
    for (let i = 0; i < 10; i++) {
      const end = lineEnd + 1 + (i % 2 ? rows.headers.length : random.int(rows.headers.length));
      const input = end + 32 + GUARD;
      const guarded = [fields, lengths, lineEnd, input];
      for (const at of guarded) memory.set(untouched, at - GUARD);
      const stream = i === 0 ? coded : random.mutate(coded);
      memory.set(stream, input);
      memory[lineEnd] = 10;
      kernels.decodePage(
        input,
        stream.length,
        rows.lengths.length,
        lineEnd + 1,
        end,
        lengths,
        fields,
      );
      for (const at of guarded) {
        assert.ok(untouched.equals(memory.subarray(at - GUARD, at)), `seed ${seed}`);
      }
    }
  }
});
