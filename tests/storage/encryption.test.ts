// What a write keeps of the object that it replaces, and what it says of encryption.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { memory } from "../../adapters/memory.ts";
import { append, merge, pack } from "../../mod.ts";
import { actLikeAws } from "../support/fake_aws.ts";
import { GENOSEEK, ok } from "../support/processes.ts";
import { startGcs, startS3, withEnv } from "../support/servers.ts";
import { piecesOf, temporaryFolder } from "../support/storage.ts";

const sample = (name: string) => ({ name, data: Buffer.from(`>${name}\nACGTACGT\n`) });

/** A bucket of each cloud, with a way to see an object's class, key and metadata. */
const CLOUDS = {
  async s3() {
    const bucket = await startS3();
    const aws = actLikeAws(bucket);
    const { direct, bucket: Bucket, proxy } = bucket;
    return {
      ...bucket,
      cold: "STANDARD_IA",
      settings: aws,
      upload: (Key: string, Body: Uint8Array, Metadata: Record<string, string>) =>
        direct.send(new PutObjectCommand({ Bucket, Key, Body, Metadata })),
      async describe(key: string) {
        const url = `/${Bucket}/${key}`;
        const kept = aws.attributes.get(url) ?? {};
        const head = await proxy.forward({ method: "HEAD", url, headers: {}, body: Buffer.of() });
        return {
          storageClass: kept["x-amz-storage-class"] ?? "STANDARD",
          kmsKey: kept["x-amz-server-side-encryption-aws-kms-key-id"],
          metadata: Object.keys(head.headers).flatMap((name) => name.split("x-amz-meta-")[1] ?? []),
        };
      },
    };
  },
  async gcs() {
    const bucket = await startGcs();
    const objects = bucket.fake.buckets.get(bucket.bucket)!;
    return {
      ...bucket,
      cold: "NEARLINE",
      settings: bucket.fake.settings,
      async upload(key: string, bytes: Uint8Array, metadata: Record<string, string>) {
        await bucket.store(key).write(piecesOf(bytes));
        objects.get(key)!.metadata = metadata;
      },
      describe(key: string) {
        const { storageClass, kmsKeyName, metadata } = objects.get(key)!;
        const kmsKey = kmsKeyName?.split("/")[0];
        return Promise.resolve({ storageClass, kmsKey, metadata: Object.keys(metadata!) });
      },
    };
  },
};

/** The notes of one call, a line each. */
async function notesOf(call: (options: object) => Promise<unknown>, options = {}) {
  const notes: string[] = [];
  await call({ ...options, onNote: (note: string) => notes.push(note) });
  return notes.join("\n");
}

for (const [name, start] of Object.entries(CLOUDS)) {
  test(`${name}: an append drops other tools' checksums and dates, and keeps the rest`, async () => {
    await using bucket = await start();
    const store = memory();
    await pack(sample("a"), store);
    const stale = ["md5chksum", "mtime", "s3cmd-attrs", "sha256", "goog-reserved-file-mtime"];
    const kept = ["git-sha", "project", "sample-size"];
    const metadata = Object.fromEntries([...stale, ...kept].map((name) => [name, "1"]));
    await bucket.upload("a", store.bytes!, metadata);
    const notes = await notesOf((options) => append(bucket.store("a"), sample("b"), options));
    assert.deepEqual((await bucket.describe("a")).metadata.sort(), ["genoseek-writes", ...kept]);
    assert.match(notes, /old bytes was removed .*md5chksum/);
  });

  test(`${name}: a forced write keeps the class and key only of an archive that it reads`, async () => {
    await using bucket = await start();
    using _ = withEnv(bucket.env);
    const [a, b] = [bucket.location("a"), bucket.location("b")];
    const storage = { storageClass: bucket.cold, kmsKey: "key-1" };
    const settingsOfA = async () => {
      const { storageClass, kmsKey } = await bucket.describe("a");
      return { storageClass, kmsKey };
    };
    await pack(sample("b"), b);
    const related = [(o) => pack([a, sample("c")], a, o), (o) => merge([b, a], a, o)];
    const unrelated = [(o) => pack(sample("c"), a, o), (o) => merge([b], a, o)];
    for (const write of [...related, ...unrelated]) {
      assert.equal(await notesOf((o) => pack(sample("a"), a, o), { force: true, storage }), "");
      const notes = await notesOf(write, { force: true });
      if (related.includes(write)) {
        assert.deepEqual([await settingsOfA(), notes], [storage, ""]);
      } else {
        assert.deepEqual(await settingsOfA(), { storageClass: "STANDARD", kmsKey: undefined });
        assert.match(notes, /not encrypted.* replaced was \(key-1\); give --kms-key/);
      }
    }
  });

  test(`${name}: a plain copy of encrypted sources is told of, and no other`, async () => {
    await using bucket = await start();
    using _ = withEnv(bucket.env);
    using folder = temporaryFolder();
    const [plain, secret] = [bucket.location("plain"), bucket.location("secret")];
    await pack(sample("p"), plain);
    await pack(sample("s"), secret, { storage: { kmsKey: "key-1" } });
    await bucket.store("in/1.fa").write(piecesOf(sample("1").data));
    await bucket.store("in/2.fa", { kmsKey: "key-1" }).write(piecesOf(sample("2").data));
    let count = 0;
    const fresh = () => bucket.location(`out-${count++}`);
    const writes = [
      (o) => merge([plain, secret], fresh(), o),
      (o) => pack(secret, fresh(), o),
      (o) => pack(bucket.location("in/"), fresh(), o),
      async (o) => {
        const archive = fresh();
        await pack(sample("first"), archive);
        await append(archive, secret, o);
      },
    ];
    const lost = /^\S+ is encrypted with the KMS key key-1, but \S+ is not; give --kms-key[^\n]*$/;
    for (const write of writes) {
      assert.match(await notesOf(write), lost);
      assert.equal(await notesOf(write, { storage: { kmsKey: "key-2" } }), "");
      bucket.settings.defaultKey = "key-3";
      assert.equal(await notesOf(write), "");
      bucket.settings.defaultKey = undefined;
    }
    assert.equal(await notesOf((o) => pack(plain, fresh(), o)), "");
    assert.match(
      await notesOf((o) => pack(secret, `${folder.path}/a`, o)),
      /key-1, but .* is not$/,
    );
    const output = bucket.location(name === "s3" ? "out/" : "out.zip");
    const { stderr } = await ok([...GENOSEEK, "extract", "-q", secret, "-o", output]);
    assert.match(stderr, /^[^\n]*note: \S+secret is encrypted with the KMS key key-1[^\n]*\n$/);
  });
}

test("a KMS key or a class that has no effect is told of", async () => {
  await using bucket = await startS3();
  using _ = withEnv(bucket.env);
  using folder = temporaryFolder();
  const storage = { kmsKey: "key-1", storageClass: "STANDARD_IA" };
  const notesFor = (place) => notesOf((o) => pack(sample("a"), place, o), { storage });
  assert.match(await notesFor(`${folder.path}/a`), /^--kms-key has no effect.*\n--storage-class/);
  assert.match(await notesFor(bucket.store("a")), /^--kms-key has no effect on an adapter/);
  // fauxqs takes the header and does nothing with it.
  assert.match(await notesFor(bucket.location("b")), /^\S+ is not encrypted.*ignored --kms-key$/);
});

test("the command says when --password-file or --kms-key encrypts nothing", async () => {
  using folder = temporaryFolder();
  writeFileSync(`${folder.path}/a.fa`, sample("a").data);
  writeFileSync(`${folder.path}/b.fa`, sample("b").data);
  writeFileSync(`${folder.path}/word`, "fake\n");
  const env = { GENOSEEK_ZIP_PASSWORD: "fake" };
  const run = async (line: string) =>
    (await ok([...GENOSEEK, ...line.split(" "), "-q"], { cwd: folder.path, env })).stderr;
  assert.match(await run("pack a.fa b.fa -o a.gsk --password-file word"), /password has no effect/);
  assert.equal(await run("pack a.fa -o b.gsk"), "");
  assert.equal(await run("extract a.gsk -o a.zip --password-file word"), "");
  assert.equal(await run("pack a.zip -o c.gsk --password-file word"), "");
  for (const line of ["extract a.gsk -o out", "merge a.gsk -o -"]) {
    assert.match(await run(`${line} --kms-key k`), /^[^\n]*--kms-key has no effect[^\n]*\n$/);
  }
});
