import assert from "node:assert/strict";
import { test } from "node:test";
import { zstdDecompressSync } from "node:zlib";
import { concat } from "../../src/base/bytes.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { Fields } from "../../src/foreign/agc/fields.ts";
import { join, plainFrame } from "../seekable/support.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { fixture, openArchive, packStreams, type Part, unpackStreams } from "./agc_support.ts";

const original = fixture("adaptive.agc");

/** AGC has no checksums, so changed bases can pass. What passes must still be consistent. */
async function fuzz(rounds: number, mutate: (random: Random) => Uint8Array) {
  let [refused, accepted] = [0, 0];
  for (let seed = 0; seed < rounds * FUZZ_ROUNDS; seed++) {
    const bytes = mutate(new Random(seed));
    let sound = false;
    try {
      await using archive = await openArchive(bytes);
      sound = (await archive.verify()).length === 0;
      for await (const { name, size } of archive.samples()) {
        if ((await archive.sample(name)).size !== size) continue; // Two have come to share a name.
        assert.equal((await join(archive.bytes(name))).length, size);
      }
      accepted++;
    } catch (error) {
      assert.ok(
        error instanceof GenoseekError && !sound,
        `seed ${seed}: ${(error as Error).stack}`,
      );
      refused++;
    }
  }
  // If the mutations broke every archive outright, the checks above would never run.
  assert.ok(refused > 0 && accepted > 0, `${refused} refused, ${accepted} accepted`);
}

function remade(frame: Uint8Array, random: Random) {
  const content = random.mutate(zstdDecompressSync(frame));
  return { size: content.length, frame: plainFrame(content, { checksum: false }) };
}

/** Mutates what a part decodes to, and repairs the sizes around it. */
function mutateContent(name: string, part: Part, random: Random) {
  if (name === "collection-details") {
    const fields = new Fields(part.data);
    const sizes = Array.from({ length: 5 }, () => [fields.prefixed(), fields.prefixed()]);
    const columns = sizes.map(([size, stored]) => ({ size, frame: fields.take(stored) }));
    const at = random.int(5);
    columns[at] = remade(columns[at].frame, random);
    const prefixed = (n: number) => n < 128 ? [n] : [128 + (n - 128 >> 8), n - 128 & 255];
    const head = columns.flatMap(({ size, frame }) => [size, frame.length].flatMap(prefixed));
    part.data = concat([Uint8Array.from(head), ...columns.map(({ frame }) => frame)]);
  } else if (name.startsWith("collection") || (name.startsWith("x") && part.metadata > 0)) {
    const marker = part.data.slice(part.data.length - Number(name.startsWith("x")));
    const { size, frame } = remade(part.data.subarray(0, part.data.length - marker.length), random);
    part.data = concat([frame, marker]);
    if (marker[0] !== 1) part.metadata = size;
  } else part.data = random.mutate(part.data);
}

function mutateStream(pattern: RegExp) {
  return (random: Random) => {
    const streams = unpackStreams(original);
    const chosen = [...streams].filter(([name, parts]) => pattern.test(name) && parts.length > 0);
    const [name, parts] = random.pick(chosen);
    mutateContent(name, random.pick(parts), random);
    return packStreams(streams);
  };
}

test("a mutated archive gives a result or a GenoseekError", async () => {
  await fuzz(80, (random) => random.mutate(original));
});

test("so does one whose index is mutated inside its zstd frames", async () => {
  await fuzz(80, mutateStream(/^(collection|params|file_type)/));
});

test("so does one whose references and deltas are", async () => {
  await fuzz(80, mutateStream(/^x/));
});
