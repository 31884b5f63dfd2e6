import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { file } from "../../adapters/file.ts";
import { http } from "../../adapters/http.ts";
import { memory } from "../../adapters/memory.ts";
import { hasCode } from "../../src/base/errors.ts";
import { collect } from "../../src/storage/answer.ts";
import { coalesce } from "../../src/storage/coalesce.ts";
import type { Piece, Store, StoredObject } from "../../src/storage/store.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { BUCKETS } from "../support/servers.ts";
import {
  assertBytes,
  contents,
  failure,
  MIB,
  noise,
  piecesOf,
  temporaryFolder,
} from "../support/storage.ts";

interface Place extends AsyncDisposable {
  store(key: string): Store;
  objects(): Promise<string[]>;
  uploads?(empty: boolean): Promise<string[]>;
  proxy?: { uploaded: number };
  /** How bytes get to a read-only place. */
  put?(key: string, bytes: Uint8Array): void;
}

const WRITABLE: Record<string, () => Place | Promise<Place>> = {
  ...BUCKETS,
  file() {
    const folder = temporaryFolder();
    return {
      store: (key) => file(`${folder.path}/${key}`),
      objects: () => Promise.resolve(readdirSync(folder.path).sort()),
      [Symbol.asyncDispose]: () => Promise.resolve(folder[Symbol.dispose]()),
    };
  },
  memory() {
    const stores: Record<string, ReturnType<typeof memory>> = {};
    return {
      store: (key) => stores[key] ??= memory(),
      objects: () => Promise.resolve(Object.keys(stores).filter((key) => stores[key].bytes).sort()),
      [Symbol.asyncDispose]: () => Promise.resolve(),
    };
  },
};

const READABLE: typeof WRITABLE = {
  ...WRITABLE,
  async http() {
    const server = await rangeServer();
    return {
      store: (key) => http(`${server.url}/${encodeURIComponent(key)}`),
      put: (key, bytes) => server.files[key] = bytes,
      objects: () => Promise.resolve(Object.keys(server.files)),
      [Symbol.asyncDispose]: server.close,
    };
  },
};

const partSize = 5 * MIB;

function each(places: typeof WRITABLE, title: string, check: (place: Place) => Promise<void>) {
  for (const [name, start] of Object.entries(places)) {
    test(`${name}: ${title}`, async () => {
      await using place = await start();
      await check(place);
      assert.deepEqual(await place.uploads?.(true) ?? [], []);
    });
  }
}

async function put(place: Place, key: string, bytes: Uint8Array) {
  if (place.put) place.put(key, bytes);
  else await place.store(key).write(piecesOf(bytes), { replace: true });
  return place.store(key);
}

each(
  READABLE,
  "opens with the tail, whether the object is longer, shorter or empty",
  async (place) => {
    for (const size of [0, 1, 99, 100, 101, 70_000]) {
      const bytes = noise(size, size);
      const store = await put(place, `a b+%&?#é=${size}`, bytes);
      for (const tailLength of [0, 100]) {
        const object = await store.open(tailLength);
        assert.equal(object.size, size);
        assertBytes(object.tail, bytes.subarray(Math.max(0, size - tailLength)));
        await object.close();
      }
      if (store.download) assertBytes(await collect(store.download()), bytes);
    }
  },
);

each(READABLE, "reads and streams any ranges at once, and no others", async (place) => {
  const [random, bytes] = [new Random(1), noise(1, 3 * MIB)];
  const object = await (await put(place, "a", bytes)).open(1000);
  await Promise.all(Array.from({ length: 20 }, async (_, i) => {
    const offset = random.int(bytes.length);
    const length = i < 2 ? 0 : random.int(Math.min(bytes.length - offset, 1 << (i + 2)));
    const read = i % 2 ? object.read(offset, length) : collect(object.stream(offset, length));
    assertBytes(await read, bytes.subarray(offset, offset + length));
  }));
  for await (const _ of object.stream(0, bytes.length)) break;
  for (const [offset, length] of [[-1, 1], [bytes.length, 1], [0.5, 1], [0, 2 ** 53], [5, -1]]) {
    await failure(object.read(offset, length), "corrupt");
  }
  await assert.rejects(object.read(0, 1, AbortSignal.abort("stop")), (reason) => reason === "stop");
  await object.close();
  await object.close();
  await failure(object.read(0, 1), "invalid-argument", /closed/);
  await failure(place.store("missing").open(10), "not-found");
});

each(READABLE, "never mixes a replaced object with its successor", async (place) => {
  const old = noise(1, 5000);
  const object = await (await put(place, "a", old)).open(10);
  await put(place, "a", noise(2, 5000));
  const read = await object.read(0, 100).catch((error) => error);
  if (!hasCode(read, "changed")) assertBytes(read, old.subarray(0, 100));
  await object.close();
});

each(WRITABLE, "writes pieces of any size, around the part size", async (place) => {
  for (const size of [partSize - 1, partSize, partSize + 1, 2 * partSize]) {
    const bytes = noise(size, size);
    const chunks = new Random(size).chunks(bytes, size % 2 ? 300_000 : 12 * MIB);
    await place.store(`${size}`).write(piecesOf(new Uint8Array(0), ...chunks), { partSize });
    assertBytes(await contents(place.store(`${size}`)), bytes);
  }
});

each(WRITABLE, "refuses an occupied destination before it pulls a piece", async (place) => {
  const store = await put(place, "a", noise(1, 10));
  const stale = await store.open(0);
  await put(place, "a", noise(2, 11));
  const calls: string[] = [];
  const note = (call: string) => () => {
    calls.push(call);
    return Promise.resolve({ done: true as const, value: undefined });
  };
  const pieces = { [Symbol.asyncIterator]: () => ({ next: note("next"), return: note("return") }) };
  await failure(store.write(pieces), "exists", /--force/);
  await failure(store.write(pieces, { replace: stale }), "changed");
  await failure(place.store("b").write(pieces, { replace: stale }), "changed");
  assert.deepEqual(calls, ["return", "return", "return"]);
  assertBytes(await contents(store), noise(2, 11));
  await stale.close();
});

each(WRITABLE, "does not overwrite what appears during a write", async (place) => {
  for (const size of [10, partSize + 10]) {
    const pieces = async function* () {
      yield noise(1, size);
      await put(place, `${size}`, noise(2, 20));
    };
    await failure(place.store(`${size}`).write(pieces(), { partSize }), "exists");
    assertBytes(await contents(place.store(`${size}`)), noise(2, 20));
  }
});

each(WRITABLE, "joins objects and bytes in any order", async (place) => {
  const sizes = [0, 1000, MIB, partSize, 2 * partSize + 77];
  const sources = sizes.map((size) => noise(size, size));
  const objects: StoredObject[] = [];
  for (const [i, bytes] of sources.entries()) {
    objects.push(coalesce(await (await put(place, `source +${i}`, bytes)).open(2000)));
  }
  objects.push(await memory(sources[2]).open(0));
  sources.push(sources[2]);
  const [few, many] = [noise(7, 333), noise(8, partSize + 5)];
  for (const order of [[3, 4, few], [few, 4, 0, 1, 5, 2, few], [many, 2, 1], [2], [0]]) {
    const pieces: Piece[] = order.map((item) => typeof item === "number" ? objects[item] : item);
    await place.store("joined").write(piecesOf(...pieces), { partSize, replace: true });
    const expected = order.map((item) => typeof item === "number" ? sources[item] : item);
    assertBytes(await contents(place.store("joined")), ...expected);
  }
  assert.deepEqual(await place.objects(), ["joined", ...sizes.map((_, i) => `source +${i}`)]);
  for (const object of objects) await object.close();
});

each(WRITABLE, "joins ranges of objects, and refuses one that is out of bounds", async (place) => {
  const bytes = noise(1, 2 * partSize + 77);
  const object = coalesce(await (await put(place, "source", bytes)).open(2000));
  const store = place.store("joined");
  const few = noise(2, 333);
  const orders = [
    [[0, partSize], few],
    [few, [5, bytes.length - 1], [7, 7], [3, 1000]],
    [[partSize + 77, bytes.length], [0, MIB]],
    [[0, 0]],
  ];
  for (const order of orders) {
    const pieces = order.map((item) =>
      Array.isArray(item) ? { object, start: item[0], end: item[1] } : item
    );
    await store.write(piecesOf(...pieces), { partSize, replace: true });
    const expected = order.map((item) => Array.isArray(item) ? bytes.subarray(...item) : item);
    assertBytes(await contents(store), ...expected);
  }
  for (const [start, end] of [[0, bytes.length + 1], [-1, 5], [5, 4], [0.5, partSize + 1]]) {
    await failure(place.store("bad").write(piecesOf({ object, start, end })), "corrupt");
  }
  assert.deepEqual(await place.objects(), ["joined", "source"]);
  await object.close();
});

each(WRITABLE, "replaces an object's end, at the cost that the store states", async (place) => {
  const few = noise(2, 50);
  for (const size of [1000, partSize + 1000]) {
    const bytes = noise(size, size);
    const store = await put(place, "a", bytes);
    const object = await store.open(0);
    const before = place.proxy?.uploaded ?? 0;
    const front = { object, start: 0, end: size - 100 };
    await store.write(piecesOf(front, few), { replace: object, partSize });
    const uploaded = (place.proxy?.uploaded ?? 0) - before;
    assert.equal(uploaded > 5000, store.copiesOnlyWhole?.(object) ?? false, `${uploaded} bytes`);
    assertBytes(await contents(store), bytes.subarray(0, -100), few);
    await object.close();
  }
});

each(WRITABLE, "never copies a source that was replaced after it was opened", async (place) => {
  const old = noise(1, 2 * partSize);
  const source = await (await put(place, "source", old)).open(0);
  await put(place, "source", noise(2, old.length));
  for (const end of [old.length, partSize]) {
    const piece = end === old.length ? source : { object: source, start: 0, end };
    const error = await place.store("copy").write(piecesOf(piece), { partSize, replace: true })
      .catch((error) => error);
    if (hasCode(error, "changed")) assert.deepEqual(await place.objects(), ["source"]);
    else assertBytes(await contents(place.store("copy")), old.subarray(0, end));
  }
  await source.close();
});

each(WRITABLE, "lets exactly one of several racing appends win", async (place) => {
  for (const size of [100, 101, 102, partSize + 100]) {
    const old = noise(size, size);
    const store = await put(place, "a", old);
    const opened = await store.open(0);
    const tails = [1, 2, 3].map((seed) => noise(seed, 50));
    const errors = await Promise.all(
      tails.map((tail) =>
        place.store("a").write(piecesOf(opened, tail), { replace: opened, partSize }).catch((
          error,
        ) => error)
      ),
    );
    assert.deepEqual(errors.map((error) => error?.code ?? "won").sort(), [
      "changed",
      "changed",
      "won",
    ]);
    assertBytes(await contents(store), old, tails[errors.indexOf(undefined)]);
    await opened.close();
  }
  assert.deepEqual(await place.objects(), ["a"]);
});

each(WRITABLE, "leaves the destination as it was when the input throws", async (place) => {
  const old = noise(1, MIB);
  const store = await put(place, "a", old);
  const opened = await store.open(0);
  const problem = Object.assign(new Error("the input broke"), { code: "ENOENT" });
  async function* pieces(...first: Piece[]) {
    yield* first;
    throw problem;
  }
  const many = noise(2, 2 * partSize + 1);
  for (const first of [[], [many], [noise(3, 5), opened, many]]) {
    const write = store.write(pieces(...first), { replace: opened, partSize });
    await assert.rejects(write, (error) => error === problem);
  }
  await assert.rejects(
    place.store("b").write(pieces(many), { partSize }),
    (error) => error === problem,
  );
  assertBytes(await contents(store), old);
  assert.deepEqual(await place.objects(), ["a"]);
  await opened.close();
});

each(WRITABLE, "aborts while the input is stuck, and tells the input", async (place) => {
  const controller = new AbortController();
  const given = [noise(1, 2 * partSize + 1)];
  let returned = false;
  const stuck = () => new Promise<never>(() => {});
  const pieces: AsyncIterable<Piece> = {
    [Symbol.asyncIterator]: () => ({
      next() {
        if (given.length > 0) return Promise.resolve({ value: given.pop()! });
        setTimeout(() => controller.abort("stop"), 5);
        return stuck();
      },
      return: () => (returned = true, stuck()),
    }),
  };
  const write = place.store("a").write(pieces, { partSize, signal: controller.signal });
  await assert.rejects(write, (reason) => reason === "stop");
  assert.ok(returned);
  assert.deepEqual(await place.objects(), []);
});
