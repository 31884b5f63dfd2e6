import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import { pack } from "../../mod.ts";
import { sizes } from "../../src/write/thread.ts";
import { formatFasta } from "../support/fasta.ts";
import { errorReply } from "../support/fault_proxy.ts";
import { Random } from "../support/random.ts";
import { BUCKETS, startS3, withEnv } from "../support/servers.ts";
import { assertBytes, contents, failure, noise, temporaryFolder } from "../support/storage.ts";

const fasta = formatFasta([["c", new Random(1).bases(6 << 20, "ACGTACGTacgt")]]);

/** Sends files of any size to the thread, through a ring of an odd length. `script` replaces its own. */
async function setUp(start = startS3, script = undefined) {
  const stack = new AsyncDisposableStack();
  const bucket = stack.use(await start());
  const folder = stack.use(temporaryFolder());
  stack.use(withEnv(bucket.env));
  const [before, { Worker }] = [{ ...sizes }, globalThis];
  stack.defer(() => {
    Object.assign(sizes, before);
    globalThis.Worker = Worker;
  });
  Object.assign(sizes, { leastInput: 0, ring: 100_003 });
  const seen = { started: 0, ended: 0, pieces: 0 };
  globalThis.Worker = class extends Worker {
    constructor(url, options) {
      super(script ?? url, options);
      seen.started++;
      this.addEventListener(
        "message",
        ({ data }) => seen.pieces += data.filter((r) => r.piece).length,
      );
    }
    terminate() {
      seen.ended++;
      super.terminate();
    }
  };
  function save(name, bytes) {
    fs.writeFileSync(join(folder.path, name), bytes);
    return join(folder.path, name);
  }
  return { bucket, seen, save, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

/** All that a caller can see of a pack. */
async function outcome(input, destination, store, options = {}) {
  const heard = [];
  const hear = (what) => heard.push(what);
  const summary = await pack(input, destination, { ...options, onNote: hear, onProgress: hear });
  return { told: { summary, heard }, bytes: await contents(store) };
}

function isOpen(path) {
  return fs.readdirSync("/proc/self/fd").some((fd) => {
    try {
      return fs.readlinkSync(`/proc/self/fd/${fd}`) === path;
    } catch {
      return false;
    }
  });
}

for (const [name, start] of Object.entries(BUCKETS)) {
  test(`${name}: the packing thread gives the same bytes, notes and progress`, async () => {
    await using world = await setUp(start);
    const { bucket, seen, save } = world;
    const cases = [
      [save("a.fa", fasta), {}],
      [[{ location: save("b.fa.gz", gzipSync(fasta, { level: 1 })), name: "é" }], {
        digests: true,
      }],
      [save("noise.bin", noise(1, 11 << 20)), { frameSize: 30_000, partSize: 5 << 20 }],
      [save("empty.fa", ""), {}],
    ];
    for (const [i, [input, given]] of cases.entries()) {
      const [options, store, pieces] = [{ ...given, threads: 2 }, memory(), seen.pieces];
      const expected = await outcome(input, store, store, options);
      const actual = await outcome(input, bucket.location(`${i}`), bucket.store(`${i}`), options);
      assert.deepEqual(actual.told, expected.told);
      assertBytes(actual.bytes, expected.bytes);
      assert.ok(seen.pieces > pieces);
    }
    assert.deepEqual([seen.started, seen.ended], [cases.length, cases.length]);
  });
}

test("a failure on either thread leaves no object, upload, thread or open file", async () => {
  await using world = await setUp();
  const { bucket, seen, save } = world;
  const path = save("a.bin", noise(1, 20 << 20)), target = bucket.location("a");
  const options = { threads: 2, frameSize: 30_000, partSize: 5 << 20 };
  const late = (action) => ({ ...options, onProgress: ({ size }) => size > 12e6 && action() });

  const cut = save("cut.fa.gz", gzipSync(fasta, { level: 1 }).subarray(0, -1000));
  await failure(pack(cut, target, options), "invalid-input", /cut off/);
  await failure(pack({ location: path, name: "" }, target, options), "invalid-argument", /empty/);
  await failure(pack(path, "s3://no-key", options), "invalid-argument", /names no object/);
  await failure(pack(path, target, late(() => fs.appendFileSync(path, "more"))), "changed");

  const reason = new Error("enough"), stop = new AbortController();
  const isReason = (error) => error === reason;
  const stopping = { ...late(() => stop.abort(reason)), signal: stop.signal };
  await assert.rejects(pack(path, target, stopping), isReason);
  await assert.rejects(pack(path, target, stopping), isReason);
  await assert.rejects(pack(path, target, late(() => assert.fail(reason))), isReason);
  bucket.proxy.rule = (request) =>
    request.method === "PUT" ? errorReply(request, 403, "AccessDenied") : undefined;
  await failure(pack(path, target, options), "access-denied");

  assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [[], []]);
  assert.deepEqual([seen.started, seen.ended], [8, 8]);
  if (fs.existsSync("/proc/self/fd")) assert.ok(!isOpen(path) && !isOpen(cut));
});

test("a stopped pack reports no more progress", async () => {
  await using world = await setUp();
  const path = world.save("n.fa", `>n\n${"N".repeat(20 << 20)}\n`), stop = new AbortController();
  let calls = 0;
  const options = { threads: 2, signal: stop.signal, onProgress: () => stop.abort(++calls) };
  await assert.rejects(pack(path, world.bucket.location("a"), options), (reason) => reason === 1);
  assert.equal(calls, 1);
});

test("a pack does without the thread when told to, or when it cannot start", async () => {
  await using world = await setUp(startS3, new URL("./no_such_script.ts", import.meta.url));
  const { bucket, seen, save } = world;
  const [path, store] = [save("a.fa", fasta), memory()];
  const expected = await outcome(path, store, store);
  for (const threads of [1, 2]) {
    const key = `${threads}`;
    const actual = await outcome(path, bucket.location(key), bucket.store(key), { threads });
    assert.deepEqual(actual.told, expected.told);
    assertBytes(actual.bytes, expected.bytes);
    assert.deepEqual(seen, { started: threads - 1, ended: threads - 1, pieces: 0 });
  }
});

test("the library leaves its host's compiler as it is", { skip: !globalThis.Bun }, async () => {
  await using world = await setUp();
  const { unsafe } = globalThis.Bun, { setJITPolicy } = unsafe, scales = [];
  unsafe.setJITPolicy = (scale) => scales.push(scale);
  try {
    await pack(world.save("a.fa", fasta), world.bucket.location("a"), { threads: 2 });
  } finally {
    unsafe.setJITPolicy = setJITPolicy;
  }
  assert.deepEqual([world.seen.started, scales], [1, []]);
});
