import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { HeadObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { s3 } from "../../adapters/s3.ts";
import { choosePartSize, limits } from "../../adapters/s3/multipart.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { errorReply, isComplete, isStart, type Seen } from "../support/fault_proxy.ts";
import { S3_BUCKETS, startS3 } from "../support/servers.ts";
import {
  assertBytes,
  contents,
  failure,
  MIB,
  noise,
  piecesOf,
  quickRetries,
} from "../support/storage.ts";

const partSize = 5 * MIB;
const [small, large] = [noise(1, 1000), noise(2, 2 * partSize + 1000)];

for (const [name, start] of Object.entries(S3_BUCKETS)) {
  test(`${name}: an append uploads only what follows the last whole part`, async () => {
    await using bucket = await start();
    const store = bucket.store("a");
    await store.write(piecesOf(large), { partSize });
    const old = await store.open(0);
    bucket.proxy.uploaded = 0;
    await store.write(piecesOf(old, small), { replace: old, partSize });
    assert.ok(bucket.proxy.uploaded < 3000, `${bucket.proxy.uploaded} bytes`);
    assertBytes(await contents(store), large, small);
  });

  test(`${name}: a lost answer to a complete is a success, even after another append`, async () => {
    using _ = quickRetries();
    await using bucket = await start();
    const store = bucket.store("a");
    const other = s3(bucket.direct, bucket.bucket, "a");
    await store.write(piecesOf(small));
    let [completed, overtaken] = [false, false];
    bucket.proxy.rule = async (request) => {
      // With no lock, as on AWS, the other writer can get in at once.
      if (request.url.includes("genoseek-lock")) return errorReply(request, 403, "AccessDenied");
      if (isComplete(request)) return completed = true, "lost-answer";
      if (!completed || overtaken) return;
      overtaken = true;
      const old = await other.open(0);
      await other.write(piecesOf(old, small), { replace: old });
    };
    const old = await store.open(0);
    await store.write(piecesOf(old, small), { replace: old });
    assertBytes(await contents(store), small, small, small);
  });
}

test("an upload is not aborted while the server may still be completing it", async () => {
  using _ = quickRetries({ attempts: 1, settle: 50 });
  await using bucket = await startS3();
  const store = bucket.store("a");
  await store.write(piecesOf(small));
  let late: Seen | undefined;
  let looks = 0;
  bucket.proxy.rule = async (request) => {
    if (isComplete(request)) return late = request, "500";
    // The server gets to the request only after the writer has first looked for its outcome.
    if (late && request.method === "HEAD" && ++looks === 2) await bucket.proxy.forward(late);
  };
  await store.write(piecesOf(small, small), { replace: true });
  assertBytes(await contents(store), small, small);
});

const UNCLEAR = {
  "is cancelled": (stop) => (stop.abort(), "stall"),
  "is cancelled with one of our errors": (
    stop,
  ) => (stop.abort(new GenoseekError("io", "")), "stall"),
  "gets a gateway's page": () => ({ status: 200, headers: {}, body: "<html><p>ok</p></html>" }),
};

for (const [what, answer] of Object.entries(UNCLEAR)) {
  test(`a write that ${what} waits for its late commit, and no longer`, async () => {
    using _ = quickRetries({ attempts: 1, stall: 1000, grace: 5, settle: 600_000 });
    await using bucket = await startS3();
    const store = bucket.store("a"), stop = new AbortController();
    await store.write(piecesOf(small));
    let late: Seen | undefined;
    let looks = 0;
    bucket.proxy.rule = async (request) => {
      if (isComplete(request)) return late = request, answer(stop);
      if (late && request.method === "HEAD" && ++looks === 5) await bucket.proxy.forward(late);
    };
    await store.write(piecesOf(small, small), { replace: true, signal: stop.signal });
    assertBytes(await contents(store), small, small);
  });
}

test("a commit that is refused for now is not waited for", async () => {
  using _ = quickRetries({ attempts: 2, settle: 600_000 });
  await using bucket = await startS3();
  for (const [status, code] of [[409, "OperationAborted"], [503, "SlowDown"]]) {
    bucket.proxy.rule = (request) =>
      isComplete(request) ? errorReply(request, status, code) : undefined;
    await failure(bucket.store("a").write(piecesOf(large), { partSize }), "io", /try again later$/);
    assert.deepEqual(await bucket.uploads(true), []);
  }
});

for (const [name, start] of Object.entries(S3_BUCKETS)) {
  for (const state of ["says it is at work", "cannot be asked"]) {
    test(`${name}: a commit keeps its upload and lock where the store ${state}`, async () => {
      using _ = quickRetries({ attempts: 3 });
      await using bucket = await start();
      const store = bucket.store("a");
      await store.write(piecesOf(small));
      const old = await store.open(0);
      let late: Seen | undefined;
      let aborts = 0;
      bucket.proxy.rule = (request) => {
        if (isComplete(request) && !late) return late = request, "reset";
        if (!late) return;
        if (request.method === "DELETE") aborts++;
        else if (state === "cannot be asked") return "500";
        if (!isComplete(request)) return;
        const message = "This multipart completion is already in progress";
        return errorReply(request, 500, "InternalError", message);
      };
      await failure(
        store.write(piecesOf(old, small), { replace: old }),
        "io",
        /may have succeeded/,
      );
      assert.equal(aborts, 0);
      assert.ok((await bucket.uploads()).includes("a"));
    });
  }
}

test("a small object is one PUT, with the options and none of the SDK's own checksums", async () => {
  await using bucket = await startS3();
  const seen: Seen[] = [];
  bucket.proxy.rule = (request) => void seen.push(request);
  const options = { storageClass: "STANDARD_IA", kmsKey: "key-1", requesterPays: true };
  await bucket.store("a", options).write(piecesOf(small));
  assert.deepEqual(seen.map(({ method }) => method), ["HEAD", "HEAD", "PUT"]);
  assert.equal(seen[2].headers["if-none-match"], "*");
  await bucket.store("b", options).write(piecesOf(large), { partSize });
  await contents(bucket.store("b", options));
  assert.ok(seen.some(isStart));
  for (const { headers } of [seen[2], ...seen.filter(isStart)]) {
    assert.equal(headers["x-amz-storage-class"], "STANDARD_IA");
    assert.equal(headers["x-amz-server-side-encryption"], "aws:kms");
    assert.equal(headers["x-amz-server-side-encryption-aws-kms-key-id"], "key-1");
  }
  for (const { method, headers } of seen) {
    assert.equal(headers["x-amz-request-payer"], "requester");
    assert.equal("content-md5" in headers, method === "PUT");
    assert.doesNotMatch(Object.keys(headers).join(), /checksum|expect/);
  }
});

test("over plain HTTP, an upload's short answers close their connection, and parts do not", async () => {
  await using bucket = await startS3();
  const seen: Seen[] = [];
  bucket.proxy.rule = (request) => void seen.push(request);
  await bucket.store("a").write(piecesOf(large), { partSize });
  assert.ok(seen.some(isComplete));
  for (const request of seen) {
    const isShort = isComplete(request) || request.url.includes("uploads");
    assert.equal(request.headers.connection === "close", isShort, request.url);
  }
  assertBytes(await contents(bucket.store("a")), large);
});

test("an append keeps the old object's class and key", async () => {
  await using bucket = await startS3();
  const store = bucket.store("a");
  await store.write(piecesOf(small));
  const old = await store.open(0);
  const kept = {
    "x-amz-storage-class": "STANDARD_IA",
    "x-amz-server-side-encryption": "aws:kms",
    "x-amz-server-side-encryption-aws-kms-key-id": "key-1",
  };
  const starts: Seen[] = [];
  bucket.proxy.rule = (request) => {
    if (isStart(request)) starts.push(request);
    if (starts.length === 0 && request.method === "HEAD") {
      return { status: 200, headers: { etag: old.version, ...kept } };
    }
  };
  await store.write(piecesOf(old, small), { replace: old });
  assert.deepEqual(starts[0].headers, { ...starts[0].headers, ...kept });
});

test("the SDK's retries are off for genoseek's requests, and only for those", async () => {
  using _ = quickRetries({ attempts: 4 });
  await using bucket = await startS3();
  bucket.proxy.rule = () => "500";
  await failure(bucket.store("a").open(1), "io", /HTTP 500 InternalError, after 4 attempts/);
  assert.equal(bucket.proxy.requests, 4);
  await assert.rejects(
    bucket.client.send(new HeadObjectCommand({ Bucket: bucket.bucket, Key: "a" })),
  );
  assert.equal(bucket.proxy.requests, 4 + 3);
});

test("a store with no conditional writes, no copy and no right to look is still written", async () => {
  using _ = quickRetries();
  await using bucket = await startS3();
  let blind = true;
  bucket.proxy.rule = (request) => {
    const { method, headers } = request;
    if (method === "HEAD" && blind) return errorReply(request, 403, "AccessDenied");
    const fancy = headers["if-none-match"] || headers["if-match"] || headers["x-amz-copy-source"];
    if (fancy && method !== "GET") return errorReply(request, 501, "NotImplemented");
  };
  await bucket.store("small").write(piecesOf(small));
  const store = bucket.store("large");
  await store.write(piecesOf(large), { partSize });
  blind = false;
  const old = await store.open(0);
  await store.write(piecesOf(old, await bucket.store("small").open(0)), { replace: old, partSize });
  assertBytes(await contents(store), large, small);
});

test("the part size suits the input, and running out of parts names --part-size", async () => {
  assert.equal(choosePartSize(undefined, 0), 8 * MIB);
  for (const size of [2 ** 36, 2 ** 37, 5 * 2 ** 40]) {
    assert.ok(choosePartSize(undefined, size) * 10_000 > size);
  }
  await using bucket = await startS3();
  await failure(
    bucket.store("a").write(piecesOf(small), { partSize: MIB }),
    "invalid-argument",
    /--part-size/,
  );
  limits.parts = 2;
  try {
    await failure(bucket.store("a").write(piecesOf(large), { partSize }), "limit", /--part-size/);
  } finally {
    limits.parts = 10_000;
  }
  assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [[], []]);
});

test("each refusal is one line with a remedy, and no secret", async () => {
  await using bucket = await startS3();
  const missing = s3(bucket.client, "no-such-bucket", "a");
  await failure(missing.open(1), "not-found", /no such bucket/);
  await failure(missing.write(piecesOf(small)), "not-found", /no such bucket/);
  await failure(bucket.store("a").open(1), "not-found", /check the key/);

  const sessionToken = ["hidden", "token"].join("-");
  const credentials = { accessKeyId: "test", secretAccessKey: sessionToken, sessionToken };
  const config = { endpoint: bucket.proxy.url, forcePathStyle: true, credentials };
  const client = new S3Client({ ...config, region: "us-east-1" });
  const refusals = [
    [403, "AccessDenied", "access-denied", /s3:GetObject/],
    [403, "SignatureDoesNotMatch", "access-denied", /renew/],
    [400, "ExpiredToken", "access-denied", /renew/],
    [403, "InvalidObjectState", "access-denied", /restore/],
    [301, "PermanentRedirect", "invalid-argument", /AWS_REGION to eu-west-1/],
  ] as const;
  for (const [status, name, code, remedy] of refusals) {
    bucket.proxy.rule = () => ({
      status,
      headers: { "x-amz-bucket-region": "eu-west-1" },
      body:
        `<Error><Code>${name}</Code><CanonicalRequest>${sessionToken}</CanonicalRequest></Error>`,
    });
    const error = await failure(s3(client, bucket.bucket, "a").open(1), code, remedy);
    assert.ok(!inspect(error, { depth: 9, showHidden: true }).includes(sessionToken));
  }
  client.destroy();
  const lost = new S3Client({
    ...config,
    region: () => Promise.reject<string>(new Error("Region is missing")),
  });
  await failure(s3(lost, bucket.bucket, "a").open(1), "invalid-argument", /AWS_REGION/);
});
