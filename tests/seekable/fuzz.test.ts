import assert from "node:assert/strict";
import { test } from "node:test";
import { concat } from "../../src/base/bytes.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import {
  counting,
  fixture,
  join,
  md5,
  openBytes,
  plainFrame,
  seekable,
  text,
  unzstd,
} from "./support.ts";

/** The result, or undefined for a GenoseekError. */
async function attempt<T>(work: Promise<T>) {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof GenoseekError)) throw error;
  }
}

async function fuzz(
  bytes: Uint8Array,
  content: Uint8Array,
  rounds: number,
  dictionary?: Uint8Array,
) {
  // A reader that refused everything would pass the rounds below.
  assert.equal(md5(await unzstd(bytes, dictionary)), md5(content));
  await using sound = await openBytes(bytes, { dictionary });
  assert.equal(md5(await join(sound.stream())), md5(content));
  let refused = 0;
  for (let seed = 0; seed < rounds * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const mutated = random.mutate(bytes);
    // A file cut between frames is a valid shorter one. Nothing else may change the bytes.
    const check = (actual: Uint8Array | undefined, offset: number, length: number) => {
      if (!actual) return refused++;
      const end = offset + (mutated.length < bytes.length ? actual.length : length);
      assert.equal(md5(actual), md5(content.subarray(offset, end)), `seed ${seed}`);
    };
    check(await attempt(unzstd(mutated, dictionary)), 0, Infinity);
    await using file = await attempt(openBytes(mutated, { dictionary }));
    if (!file) continue;
    for (let read = 0; read < 3; read++) {
      const [offset, length] = [random.int(content.length), random.int(500)];
      check(await attempt(file.read(offset, length)), offset, length);
    }
    check(await attempt(join(file.stream())), 0, Infinity);
  }
  assert.ok(refused > 0);
}

const content = text(1, 1530);

test("mutated seekable files give the right bytes or an error", async () => {
  await fuzz(await seekable(content, { frameSize: 100 }), content, 300);
});

test("so do joined files, with and without tables", async () => {
  const bytes = concat([
    plainFrame(content.subarray(0, 100)),
    plainFrame(content.subarray(100, 300), { sized: false }),
    await seekable(content.subarray(300, 900), { frameSize: 200 }),
    await seekable(content.subarray(900), { frameSize: 500 }),
  ]);
  await fuzz(bytes, content, 300);
});

test("so do files with a dictionary", async () => {
  const dictionary = fixture("trained.dict");
  const records = await unzstd(fixture("trained.gff.zst"), dictionary);
  await fuzz(await seekable(records, { dictionary, frameSize: 900 }), records, 150, dictionary);
});

test("so does a frame that is decoded as a stream", async () => {
  const long = new Uint8Array(9 << 20);
  long.set(counting(2000), 1 << 20);
  await fuzz(plainFrame(long, { sized: false }), long, 8);
});

test("a mutated dictionary gives the right bytes or an error", async () => {
  const [bytes, dictionary] = [fixture("trained.gff.zst"), fixture("trained.dict")];
  const expected = await unzstd(bytes, dictionary);
  let [refused, accepted] = [0, 0];
  for (let seed = 0; seed < 100 * FUZZ_ROUNDS; seed++) {
    const mutated = new Random(seed).mutate(dictionary);
    const read = await attempt(unzstd(bytes, mutated));
    if (read) assert.equal(md5(read), md5(expected), `seed ${seed}`);
    else refused++;
    const written = await attempt(seekable(expected, { dictionary: mutated }));
    if (!written) continue;
    assert.equal(md5(await unzstd(written, mutated)), md5(expected), `seed ${seed}`);
    accepted++;
  }
  assert.ok(refused > 0 && accepted > 0, `${refused} refused, ${accepted} accepted`);
});
