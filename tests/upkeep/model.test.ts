// Random sequences of every change, against a plain map.
import assert from "node:assert/strict";
import { test } from "node:test";
import { file } from "../../adapters/file.ts";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, compact, merge, pack, remove, rename, repair } from "../../mod.ts";
import type { Store } from "../../src/storage/store.ts";
import { packed } from "../support/archive.ts";
import { formatFasta, mutate } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { BUCKETS } from "../support/servers.ts";
import { assertBytes, contents, piecesOf, temporaryFolder } from "../support/storage.ts";
import { assertHolds, golden, type Model, modelOf } from "./support.ts";

const KEYS = ["year", "place of birth", "__proto__", "μ", "7"];
const VALUES = ["", "2012", "NA", "a\tb\n", "Zürich 🧬", "0"];

/** An archive and the map that it should agree with. */
class World {
  model: Model = new Map();
  readonly founder: string;
  #made = 0;

  constructor(readonly random: Random, readonly store: Store) {
    this.founder = random.bases(3000);
  }

  newName() {
    return `n${this.#made++}`;
  }

  changes() {
    const { random } = this;
    return Object.fromEntries(
      KEYS.filter(() => random.chance(0.4)).map((key) => [key, random.pick(VALUES)]),
    );
  }

  /** An input, which the model gets at once. */
  input(name = this.newName()) {
    const { random } = this, kind = random.int(10);
    const data = kind === 0
      ? random.bytes(random.pick([0, 100])).fill(0, 0, 1)
      : formatFasta([["c", mutate(random, this.founder, kind === 1 ? 0 : 0.01)]]);
    const metadata = random.chance(0.5) ? this.changes() : undefined;
    const old = this.model.get(name);
    this.model.delete(name);
    this.model.set(name, {
      data,
      fileName: kind === 0 ? name : `${name}.fa`,
      metadata: old?.metadata,
    });
    this.setMetadata(name, metadata);
    return { name, data, metadata };
  }

  inputs() {
    return Array.from({ length: 1 + this.random.int(3) }, () => this.input());
  }

  setMetadata(name, changes) {
    const sample = this.model.get(name)!;
    const entries = Object.entries({ ...sample.metadata, ...changes }).filter(([, value]) => value);
    sample.metadata = entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  options() {
    const { random } = this;
    return {
      parity: random.pick([undefined, undefined, undefined, undefined, 0, 2]),
      codec: random.pick([undefined, "dna", "dna", "text"] as const),
      frameSize: random.pick([undefined, 1000]),
    };
  }

  someName() {
    return this.random.pick([...this.model.keys()]);
  }
}

const STEPS: Record<string, (world: World) => Promise<unknown>> = {
  append: (world) => append(world.store, world.inputs(), world.options()),
  async skipExisting(world) {
    const known = { name: world.someName(), data: new Uint8Array(1) };
    const added = world.random.chance(0.5) ? world.inputs() : [];
    const { samples } = await append(world.store, [known, ...added], { skipExisting: true });
    assert.equal(samples, added.length);
  },
  replace: (world) =>
    append(world.store, [world.input(world.someName()), world.input()], {
      ...world.options(),
      replace: true,
    }),
  remove(world) {
    const names = [world.someName(), world.someName()];
    for (const name of names) world.model.delete(name);
    return remove(world.store, names);
  },
  rename(world) {
    const [from, to] = [world.someName(), world.newName()];
    world.model = new Map(
      Array.from(
        world.model,
        ([name, sample]) =>
          name === from
            ? [to, { ...sample, fileName: to + (/\.\w+$/.exec(sample.fileName)?.[0] ?? "") }]
            : [name, sample],
      ),
    );
    return rename(world.store, from, to);
  },
  async annotate(world) {
    const changes = new Map([1, 2, 3].map(() => [world.someName(), world.changes()]));
    for (const [name, metadata] of changes) world.setMetadata(name, metadata);
    const { unmatched } = await annotate(world.store, [...changes, ["nobody", { a: "b" }]]);
    assert.deepEqual(unmatched, ["nobody"]);
  },
  async merge(world) {
    const { model, store } = world, other = memory();
    world.model = new Map();
    await pack(
      [...world.inputs(), { name: "gone", data: new Uint8Array(9) }],
      other,
      world.options(),
    );
    await remove(other, "gone");
    const isFirst = world.random.chance(0.5);
    world.model = new Map(isFirst ? [...world.model, ...model] : [...model, ...world.model]);
    await merge(isFirst ? [other, store] : [store, other], store, { force: true });
  },
  compact: (world) => compact(world.store, { parity: world.options().parity }),
  async repair({ store, random }) {
    const bytes = await contents(store), view = new DataView(bytes.buffer, bytes.byteOffset);
    // All of the root and the seek table, some of that, or nothing is lost; or padding is added.
    const end = view.getUint32(bytes.length - 17, true) + 17 +
      8 * view.getUint32(bytes.length - 9, true);
    const pieces = random.chance(0.3)
      ? [bytes, new Uint8Array(1 + random.int(600))]
      : [bytes.subarray(0, bytes.length - random.pick([0, 1, random.int(end), end]))];
    await store.write(piecesOf(...pieces), { replace: true });
    const { lost, otherLosses } = await repair(store, store, { force: true });
    assert.deepEqual([lost, otherLosses], [[], []]);
  },
};

async function run(seed: number, store: Store, steps: number) {
  const random = new Random(seed), world = new World(random, store);
  if (seed % 2 === 0) {
    const bytes = golden(random.pick(["collection.gsk", "appended.gsk", "merged.gsk"]));
    await store.write(piecesOf(bytes));
    world.model = await modelOf(bytes);
  } else {
    // GCS joins objects on its server only from 256 KiB on.
    const large = { name: "large", data: random.bytes(300_000).fill(0, 0, 1) };
    world.model.set(large.name, { data: large.data, fileName: large.name, metadata: undefined });
    await pack([large, ...world.inputs()], store, world.options());
  }
  const done = [];
  for (let step = 0; step < steps; step++) {
    let name = world.model.size === 0 ? "append" : random.pick(Object.keys(STEPS));
    // Format 1 has file names in its root alone, and so must first get a root of format 2 too.
    if (step === 0 && name === "repair") name = "annotate";
    done.push(name);
    await STEPS[name](world).catch((cause) => assert.fail(`seed ${seed}: ${done}: ${cause.stack}`));
    await assertHolds(store, world.model, `seed ${seed}: ${done}`);
  }
}

test("random changes to a file agree with a map", async () => {
  using folder = temporaryFolder();
  for (let seed = 0; seed < 2 * FUZZ_ROUNDS; seed++) {
    await run(seed, file(`${folder.path}/${seed}.gsk`), 14);
  }
});

for (const [kind, start] of Object.entries(BUCKETS)) {
  test(`random changes on ${kind} agree with a map`, async () => {
    await using bucket = await start();
    for (let seed = 100; seed < 100 + 2 * FUZZ_ROUNDS; seed++) {
      await run(seed, bucket.store(`${seed}.gsk`), 6);
    }
  });
}

const sample = (name: string) => ({ name, data: formatFasta([["c", new Random(1).bases(500)]]) });
const CHANGES: Record<string, (store: Store, options?) => Promise<unknown>> = {
  replace: (store, options) => append(store, sample("a"), { ...options, replace: true }),
  remove: (store, options) => remove(store, "a", options),
  rename: (store, options) => rename(store, "a", "z", options),
  annotate: (store, options) => annotate(store, { a: { k: "v" } }, options),
  compact: (store, options) => compact(store, options),
  repair: (store, options) => repair(store, store, { ...options, force: true }),
};

/** A store that runs `interfere` once all of a write's pieces have been taken, before it commits. */
function interrupted(store: Store, interfere: () => unknown): Store {
  async function* late(pieces) {
    yield* pieces;
    await interfere();
  }
  return { ...store, write: (pieces, options) => store.write(late(pieces), options) };
}

async function assertAtomic(store: Store) {
  const start = await packed([sample("a"), sample("b")]);
  for (const [name, change] of Object.entries(CHANGES)) {
    await store.write(piecesOf(start), { replace: true });
    const controller = new AbortController();
    const stopped = change(interrupted(store, () => controller.abort()), {
      signal: controller.signal,
    });
    await assert.rejects(stopped, { name: "AbortError" }, name);
    assertBytes(await contents(store), start);

    await assert.rejects(
      change(interrupted(store, () => remove(store, "b"))),
      { code: "changed" },
      name,
    );
    assert.deepEqual([...(await modelOf(store)).keys()], ["a"]);
  }
}

test("a change to a file that is stopped, or loses a race, has no effect", async () => {
  using folder = temporaryFolder();
  await assertAtomic(file(`${folder.path}/a.gsk`));
});

for (const [kind, start] of Object.entries(BUCKETS)) {
  test(`a change on ${kind} that is stopped, or loses a race, has no effect`, async () => {
    await using bucket = await start();
    await assertAtomic(bucket.store("a.gsk"));
    assert.deepEqual([await bucket.objects(), await bucket.uploads()], [["a.gsk"], []]);
  });
}
