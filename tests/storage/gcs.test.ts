import assert from "node:assert/strict";
import { test } from "node:test";
import { Storage } from "@google-cloud/storage";
import { OAuth2Client } from "google-auth-library";
import { gcs } from "../../adapters/gcs.ts";
import { collect } from "../../src/storage/answer.ts";
import { errorReply, type Fault } from "../support/fault_proxy.ts";
import { startGcs } from "../support/servers.ts";
import {
  assertBytes,
  contents,
  failure,
  MIB,
  noise,
  piecesOf,
  quickRetries,
} from "../support/storage.ts";

const partSize = MIB / 2;
const [small, large] = [noise(1, 1000), noise(2, 2 * MIB + 1000)];

test("an append uploads only the new bytes, and keeps the class and the key", async () => {
  await using bucket = await startGcs();
  Object.assign(bucket.fake.settings, { token: "test-token", userProject: "test-project" });
  await failure(bucket.store("a").open(1), "access-denied", /--requester-pays/);
  const options = { storageClass: "NEARLINE", kmsKey: "keys/1", requesterPays: true };
  await bucket.store("a", options).write(piecesOf(large));
  const store = bucket.store("a", { requesterPays: true });
  const old = await store.open(0);
  bucket.proxy.uploaded = 0;
  await store.write(piecesOf(old, small), { replace: old });
  assert.ok(bucket.proxy.uploaded < 2000, `${bucket.proxy.uploaded} bytes`);
  assertBytes(await contents(store), large, small);
  const { storageClass, kmsKeyName } = bucket.fake.buckets.get(bucket.bucket)!.get("a")!;
  assert.deepEqual([storageClass, kmsKeyName], ["NEARLINE", "keys/1/cryptoKeyVersions/1"]);
});

test("more than 32 sources, of two storage classes, are joined", async () => {
  await using bucket = await startGcs();
  const bytes = noise(3, MIB / 4);
  await bucket.store("hot").write(piecesOf(bytes));
  await bucket.store("cold", { storageClass: "COLDLINE" }).write(piecesOf(bytes));
  const [hot, cold] = [await bucket.store("hot").open(0), await bucket.store("cold").open(0)];
  const between = Array.from({ length: 35 }, (_, i) => noise(i, 10));
  bucket.proxy.uploaded = 0;
  await bucket.store("all").write(piecesOf(...between.flatMap((few) => [few, hot]), cold));
  assert.ok(bucket.proxy.uploaded < 2 * bytes.length);
  assertBytes(
    await contents(bucket.store("all")),
    ...between.flatMap((few) => [few, bytes]),
    bytes,
  );
  assert.deepEqual(await bucket.objects(), ["all", "cold", "hot"]);
});

test("a join names its sources' class, where that is not the bucket's default", async () => {
  await using bucket = await startGcs();
  bucket.fake.settings.defaultClass = "COLDLINE";
  await bucket.store("hot", { storageClass: "STANDARD" }).write(piecesOf(large));
  const hot = await bucket.store("hot").open(0);
  bucket.proxy.uploaded = 0;
  await bucket.store("all").write(piecesOf(hot, hot, small));
  assert.ok(bucket.proxy.uploaded < 2000, `${bucket.proxy.uploaded} bytes`);
  assertBytes(await contents(bucket.store("all")), large, large, small);
  assert.equal(bucket.fake.buckets.get(bucket.bucket)!.get("all")!.storageClass, "STANDARD");
});

test("a token that is refused before its time is renewed", async () => {
  await using bucket = await startGcs();
  const { settings } = bucket.fake;
  let issued = 0;
  const authClient = new OAuth2Client();
  authClient.refreshHandler = () =>
    Promise.resolve({ access_token: settings.token = `t${++issued}`, expiry_date: 2 ** 42 });
  const config = { apiEndpoint: bucket.proxy.url, projectId: "p" };
  const store = gcs(new Storage({ ...config, authClient }), bucket.bucket, "a");
  await store.write(piecesOf(large));
  settings.token = "revoked";
  const old = await store.open(0);
  async function* pieces() {
    yield old;
    settings.token = "revoked";
    yield small;
  }
  await store.write(pieces(), { replace: old });
  assertBytes(await contents(store), large, small);
  assert.equal(issued, 3);

  // A token that cannot be renewed is reported, and is left as it was.
  const fixed = new OAuth2Client();
  fixed.setCredentials({ access_token: "fixed" });
  const other = gcs(new Storage({ ...config, authClient: fixed }), bucket.bucket, "a");
  await failure(other.open(1), "access-denied", /were refused/);
  assert.deepEqual([fixed.credentials.access_token, fixed.credentials.expiry_date], [
    "fixed",
    undefined,
  ]);
});

test("a client whose insides have changed is refused, and never used unsigned", async () => {
  await using bucket = await startGcs();
  const config = { apiEndpoint: bucket.proxy.url, projectId: "p" };
  const changes = [
    (storage) => delete storage.customEndpoint,
    (storage) => storage.storageTransport.authClient = {},
    (storage) => delete storage.storageTransport.authClient.keyFilename,
  ];
  for (const change of changes) {
    const storage = new Storage(config);
    change(storage);
    assert.throws(() => gcs(storage, bucket.bucket, "a"), { code: "unsupported" });
  }
});

test("any chunk may be stored in part, damaged or go unanswered", async () => {
  using _ = quickRetries();
  await using bucket = await startGcs();
  for (const fault of ["partial-chunk", "flipped-upload", "lost-answer"] as Fault[]) {
    for (const chunk of [0, 1, 4]) {
      bucket.fake.settings.ignoreHashes = chunk === 1;
      let chunks = 0;
      bucket.proxy.rule = ({ method, body }) => {
        if (method === "PUT" && body.length > 0 && chunks++ === chunk) return fault;
      };
      const store = bucket.store(`${fault} ${chunk}`);
      await store.write(piecesOf(large), { partSize });
      assertBytes(await contents(store), large);
    }
    assert.equal(bucket.proxy.injected.get(fault), 3);
  }
  assert.deepEqual(await bucket.uploads(true), []);
});

test("a damaged upload that is too large to send again stores nothing", async () => {
  await using bucket = await startGcs();
  const pieces = Array(17).fill(large);
  await bucket.store("whole").write(piecesOf(...pieces));
  assertBytes(await contents(bucket.store("whole")), ...pieces);
  bucket.proxy.rule = ({ headers }) =>
    headers["content-range"]?.startsWith("bytes 0-") ? "flipped-upload" : undefined;
  await failure(bucket.store("a").write(piecesOf(...pieces)), "io", /damaged/);
  assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [["whole"], []]);
});

test("an object that GCS inflates can be downloaded, but not read in parts", async () => {
  await using bucket = await startGcs();
  await bucket.store("a").write(piecesOf(small));
  bucket.fake.buckets.get(bucket.bucket)!.get("a")!.contentEncoding = "gzip";
  await failure(bucket.store("a").open(10), "unsupported", /Content-Encoding/);
  assertBytes(await collect(bucket.store("a").download!()), small);
});

test("each refusal is one line with a remedy", async () => {
  await using bucket = await startGcs();
  const missing = gcs(bucket.storage, "no-such-bucket", "a");
  await failure(missing.open(1), "not-found", /no such bucket/);
  await failure(missing.write(piecesOf(small)), "not-found", /no such bucket/);
  bucket.fake.settings.token = "another";
  await failure(bucket.store("a").open(1), "access-denied", /gcloud auth/);
  bucket.proxy.rule = (request) => errorReply(request, 403, "Forbidden");
  await failure(
    bucket.store("a").write(piecesOf(small)),
    "access-denied",
    /storage.objects.create/,
  );
  const keyless = new Storage({
    apiEndpoint: bucket.proxy.url,
    projectId: "p",
    keyFilename: "/nonexistent/key.json",
  });
  await failure(
    gcs(keyless, bucket.bucket, "a").open(1),
    "access-denied",
    /no usable Google credentials/,
  );
});
