import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import { append, open, pack } from "../../mod.ts";
import { toArray } from "../../src/base/iterate.ts";
import { fetchAhead } from "../../src/inputs/fetch_ahead.ts";
import { actLikeAws } from "../support/fake_aws.ts";
import { errorReply, type Seen } from "../support/fault_proxy.ts";
import { BUCKETS, startGcs, startS3, withEnv } from "../support/servers.ts";
import {
  assertBytes,
  failure,
  MIB,
  piecesOf,
  quickRetries,
  temporaryFolder,
} from "../support/storage.ts";

const fasta = (name: string, bases = 40) => Buffer.from(`>${name}\n${"ACGT".repeat(bases / 4)}\n`);
const isListing = ({ url }: Seen) => /list-type=2|\/o\?/.test(url);

const FILES = Object.fromEntries([
  "b.fa",
  "a b+c%20&<é>.fa",
  "a/x.fna",
  "a.fa",
  "\u{1f9ec}.fa",
  "\uff21.fa",
  "GCF_1.2/rna.fna",
  "run1/contigs.fasta",
  "run2/contigs.fasta",
  "notes.txt",
  ".snapshot/old.fa",
  ".snapshot/older.fa",
  "a/._x.fna",
].map((path) => [path, fasta(path)]));
FILES["z.fa.gz"] = gzipSync(fasta("z"));
FILES["empty.fa"] = Buffer.of();

async function packed(input, options = {}) {
  const [store, notes] = [memory(), [] as string[]];
  await pack(input, store, { ...options, onNote: (note) => notes.push(note) });
  return { bytes: store.bytes!, notes };
}

for (const [name, start] of Object.entries(BUCKETS)) {
  test(`${name}: a prefix gives the archive and the notes that a folder does`, async () => {
    await using bucket = await start();
    using _ = withEnv(bucket.env);
    using folder = temporaryFolder();
    if (name === "s3") actLikeAws(bucket, { pageSize: 4 });
    if (name === "gcs") bucket.fake.settings.pageSize = 4;
    for (const [path, bytes] of Object.entries(FILES)) {
      mkdirSync(dirname(`${folder.path}/in/${path}`), { recursive: true });
      writeFileSync(`${folder.path}/in/${path}`, bytes);
      await bucket.store(`in/${path}`).write(piecesOf(bytes));
    }
    await bucket.store("inside.fa").write(piecesOf(fasta("not under the prefix")));
    for (const options of [{}, { include: ["a/*", "*.txt"] }]) {
      const local = await packed(`${folder.path}/in/`, options);
      const remote = await packed(bucket.location("in/"), options);
      assertBytes(remote.bytes, local.bytes);
      assert.match(remote.notes[0], /skipped \d+ files/);
      const moved = local.notes.map((note) => note.replace(`${folder.path}/`, bucket.location("")));
      assert.deepEqual(remote.notes, moved);
    }

    const store = memory();
    await pack(bucket.store("in/a/"), store);
    await append(store, `${bucket.location("").slice(0, -1)}`, { include: ["inside.fa"] });
    await using archive = await open(store);
    assert.deepEqual((await toArray(archive.samples())).map(({ name }) => name), ["x", "inside"]);

    await failure(packed(bucket.location("none/")), "invalid-input", /holds no files/);
    await failure(packed(bucket.location("in")), "not-found", /end a folder's name with \//);
    await failure(packed({ location: bucket.location("in/"), name: "n" }), "invalid-argument");
    await failure(open(bucket.location("in/")), "invalid-argument", /names no object/);
    const write = pack(bucket.location("in/"), bucket.location("out/"), { force: true });
    await failure(write, "invalid-argument", /names no object/);
  });
}

for (const [name, start] of Object.entries({ s3: startS3, gcs: startGcs })) {
  test(`${name}: a listing survives faults, and none is taken for its end`, async () => {
    using _ = quickRetries();
    await using bucket = await start();
    const paths = Array.from({ length: 9 }, (_, i) => `${i}.fa`);
    for (const path of paths) await bucket.store(`in/${path}`).write(piecesOf(fasta(path)));
    const rule = name === "s3" ? actLikeAws(bucket, { pageSize: 2 }).rule : undefined;
    if (name === "gcs") bucket.fake.settings.pageSize = 2;
    const faults = ["error-in-200", "cut-off", "500", "reset", { status: 200, headers: {} }];
    let requests = 0;
    bucket.proxy.rule = (request) => requests++ % 2 ? rule?.(request) : faults.shift();
    const list = () => toArray(bucket.store("in/").list!());
    assert.deepEqual((await list()).map(({ path }) => path).sort(), paths);
    assert.equal(faults.length, 0);

    bucket.proxy.rule = (request) => errorReply(request, 403, "AccessDenied");
    await failure(list(), "access-denied", /s3:ListBucket,|storage.objects.list/);
    bucket.proxy.rule = (request) => {
      request.url = request.url.replace(/(continuation-token|pageToken)=/, "ignored=");
      return rule?.(request);
    };
    await failure(list(), "io", /repeats itself/);
  });

  test(`${name}: the next inputs are fetched while one is awaited, each once`, async () => {
    await using bucket = await start();
    using _ = withEnv(bucket.env);
    const keys = Array.from({ length: 12 }, (_, i) => `in/${10 + i}.fa`);
    for (const key of keys) await bucket.store(key).write(piecesOf(fasta(key, 140_000)));
    const archives = [];
    for (const [inputs, width] of [[bucket.location("in/"), 9], [keys.map(bucket.location), 4]]) {
      // No object is served until `width` have been asked for.
      const asked = new Set<string>();
      let [reads, openGate] = [0, () => {}];
      const gate = new Promise<void>((resolve) => openGate = resolve);
      bucket.proxy.rule = async (request) => {
        if (!request.headers.range || isListing(request)) return;
        reads++;
        if (asked.add(request.url.split("?")[0]).size === width) openGate();
        await gate;
      };
      archives.push((await packed(inputs)).bytes);
      assert.equal(reads, Array.isArray(inputs) ? 2 * keys.length : keys.length);
    }
    assertBytes(archives[0], archives[1]);
  });
}

test("fetching ahead holds at most 32 MiB, closes all, and reports a failure in its turn", async () => {
  const sizes = [1, 8, 8, 100, 8, 7, 8, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 8].map((size) => size * MIB);
  const held = new Map<number, number>();
  let [most, widest] = [0, 0];
  const items = sizes.map((size, i) => ({
    label: `s3://bucket/${i}`,
    size,
    location: {
      write() {},
      open(tailLength: number) {
        if (i === 12) return Promise.reject(new Error("gone"));
        held.set(i, tailLength);
        most = Math.max(most, [...held.values()].reduce((sum, length) => sum + length));
        widest = Math.max(widest, held.size);
        return Promise.resolve({ tail: [], close: () => held.delete(i) });
      },
    },
  }));
  let read = 0;
  await assert.rejects(async () => {
    for await (const { location } of fetchAhead(items, undefined)) await location.open(), read++;
  }, /gone/);
  assert.deepEqual([read, held.size, widest], [12, 0, 9]);
  assert.ok(most > 24 * MIB && most <= 32 * MIB, `${most} bytes`);
});
