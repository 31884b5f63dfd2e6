import assert from "node:assert/strict";
import { test } from "node:test";
import { http } from "../../adapters/http.ts";
import { memory } from "../../adapters/memory.ts";
import { append, merge, open, pack } from "../../mod.ts";
import { hasCode } from "../../src/base/errors.ts";
import { mapAhead } from "../../src/base/iterate.ts";
import { collect } from "../../src/storage/answer.ts";
import type { Store } from "../../src/storage/store.ts";
import { formatFasta } from "../support/fasta.ts";
import { type Fault, faultProxy, FAULTS } from "../support/fault_proxy.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { BUCKETS } from "../support/servers.ts";
import { assertBytes, MIB, quickRetries } from "../support/storage.ts";

/** With fewer, some kind of fault may never be drawn. */
const ROUNDS = 200 * FUZZ_ROUNDS;
/** Rounds overlap, so that their stalls do. Which request meets which fault thus varies. */
const AT_ONCE = 12;
const RATE = 0.2;

/** A busy machine adds stalls of its own to so short a time-out, hence the extra attempts. */
const impatient = () => quickRetries({ stall: 600, attempts: 30, cleanup: 60_000 });

function faultsOf(name: string): Fault[] {
  const impossible: Record<string, Fault[]> = {
    http: ["flipped-upload", "lost-answer", "partial-chunk"],
    s3: ["partial-chunk"],
    // The Range header is signed, and these check signatures.
    ceph: ["partial-chunk", "ignored-range"],
    minio: ["partial-chunk", "ignored-range"],
  };
  return FAULTS.filter((fault) => !impossible[name]?.includes(fault));
}

/** Protein-like letters pack badly, so that few of them make an archive longer than its tail. */
function sample(random: Random, name: string, length: number) {
  const bases = random.bases(length, random.chance(0.5) ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY");
  return { name, bases, data: formatFasta([["chr1", bases]]) };
}

type Sample = { name: string; bases?: string; data: Uint8Array };

async function assertHolds(store: Store, samples: Sample[], random: Random) {
  await using archive = await open(store);
  for (const { name, bases, data } of samples) {
    if (bases) {
      const start = random.int(bases.length);
      const span = { sample: name, start, end: Math.min(bases.length, start + 1000) };
      assert.equal(await archive.sequence("chr1", span), bases.slice(start, span.end));
    }
    assertBytes(await collect(archive.bytes(name)), data);
  }
  assert.equal((await Array.fromAsync(archive.samples())).length, samples.length);
}

async function rounds(round: (random: Random, seed: number) => Promise<void>) {
  const seeds = Array(ROUNDS).keys();
  await Array.fromAsync(mapAhead(Array(AT_ONCE).keys(), AT_ONCE, async () => {
    for (const seed of seeds) await round(new Random(seed), seed);
  }));
}

const options = { threads: 1, frameSize: 32 << 10, memory: 4 * MIB };
const lengthOf = (random: Random) => 1 + random.int(random.chance(0.3) ? 600_000 : 5000);

test("http: with one request in five faulted, every round ends in exact bytes", async () => {
  using _ = impatient();
  await using server = await rangeServer();
  await using proxy = await faultProxy(server.url);
  proxy.inject(1, RATE, faultsOf("http"));
  await rounds(async (random, seed) => {
    const [first, store] = [sample(random, "a", lengthOf(random)), memory()];
    await pack(first, store, options);
    server.files[seed] = store.bytes!;
    await assertHolds(http(`${proxy.url}/${seed}`), [first], random);
    delete server.files[seed];
  });
  assert.deepEqual([...proxy.injected.keys()].sort(), faultsOf("http").sort());
});

for (const [name, start] of Object.entries(BUCKETS)) {
  test(`${name}: with one request in five faulted, every round ends in exact bytes`, async () => {
    using _ = impatient();
    await using bucket = await start();
    bucket.proxy.inject(2, RATE, faultsOf(name));
    const partSize = name === "gcs" ? MIB / 4 : 5 * MIB;
    await rounds(async (random, seed) => {
      const store = bucket.store(`${seed}`);
      const samples: Sample[] = [sample(random, "a", lengthOf(random))];
      // Some archives have several parts, which their appends and merges then copy.
      if (seed % (name === "gcs" ? 6 : 100) < 2) {
        samples.push({ name: "noise", data: random.bytes(1.2 * partSize | 0) });
      }
      await pack(samples, store, { ...options, partSize });
      if (seed % 4 < 2) {
        const [more, shard] = [sample(random, "b", 3000), memory()];
        samples.push(more);
        if (seed % 2) await append(store, more, { ...options, partSize });
        else {
          await pack(more, shard, options);
          await merge([store, shard], store, { force: true, partSize });
        }
      }
      await assertHolds(store, samples, random);
    });
    assert.deepEqual([...bucket.proxy.injected.keys()].sort(), faultsOf(name).sort());
    assert.deepEqual([(await bucket.objects()).length, await bucket.uploads()], [ROUNDS, []]);
  });

  test(`${name}: of racing appends under faults, those that succeed are kept`, async () => {
    using _ = quickRetries({ attempts: 30, firstDelay: 10, longestDelay: 20 });
    await using bucket = await start();
    const random = new Random(3);
    const kept = [sample(random, "first", 1000)];
    await pack(kept, bucket.store("a"), options);
    bucket.proxy.inject(3, RATE, faultsOf(name).filter((fault) => !fault.startsWith("stall")));
    for (let round = 0; round < 4; round++) {
      const before = kept.length;
      await Promise.all([0, 1, 2].map(async (writer) => {
        const more = sample(random, `${round}-${writer}`, 1000);
        try {
          await append(bucket.store("a"), more, options);
          kept.push(more);
        } catch (error) {
          if (!hasCode(error, "changed")) throw error;
        }
      }));
      assert.ok(kept.length > before, "one of them must win");
    }
    await assertHolds(bucket.store("a"), kept, random);
    assert.deepEqual([await bucket.objects(), await bucket.uploads()], [["a"], []]);
  });
}
