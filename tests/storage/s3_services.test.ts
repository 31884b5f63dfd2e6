// What AWS and R2 do, and the S3 emulator does not.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { s3 } from "../../adapters/s3.ts";
import { locate } from "../../src/storage/locate.ts";
import { actLikeAws } from "../support/fake_aws.ts";
import { errorReply, type Fault, isComplete } from "../support/fault_proxy.ts";
import { type Bucket, startS3, withEnv } from "../support/servers.ts";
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
const [small, large] = [noise(1, 1000), noise(2, partSize + 1000)];

function clientOf({ proxy }: Bucket, config: S3ClientConfig = {}) {
  const credentials = { accessKeyId: "test", secretAccessKey: "fake" };
  const usual = { endpoint: proxy.url, forcePathStyle: true, region: "us-east-1", credentials };
  const client = new S3Client({ ...usual, ...config });
  return Object.assign(client, { [Symbol.dispose]: () => client.destroy() });
}

for (const [region, optIn] of [["eu-west-2", false], ["af-south-1", true]] as const) {
  test(`a bucket in ${region} is found once, with the region unset or wrong`, async () => {
    await using bucket = await startS3();
    await bucket.store("a").write(piecesOf(small));
    const aws = actLikeAws(bucket, { region, optIn });
    using _ = withEnv({ ...bucket.env, AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined });
    const readMany = () =>
      Promise.all(Array.from({ length: 20 }, async () => {
        assertBytes(await contents(await locate(bucket.location("a"))), small);
      }));
    await readMany();
    aws.misdirected.length = 0;
    await readMany();
    assert.equal(aws.misdirected.length, 0);

    using client = clientOf(bucket, { region: "us-west-1", followRegionRedirects: true });
    await s3(client, bucket.bucket, "b").write(piecesOf(large), { partSize });
    assert.deepEqual(aws.misdirected.map(({ method }) => method), Array(1 + +optIn).fill("HEAD"));
    assertBytes(await contents(s3(client, bucket.bucket, "b")), large);
    assert.equal(await client.config.region(), "us-west-1");
  });
}

test("a fault while the region is asked for is tried again", async () => {
  using _ = quickRetries();
  await using bucket = await startS3();
  await bucket.store("a").write(piecesOf(small));
  const aws = actLikeAws(bucket, { region: "af-south-1", optIn: true });
  const faults = ["reset", "500"] as Fault[];
  bucket.proxy.rule = (request) =>
    (request.method === "HEAD" && faults.shift()) || aws.rule(request);
  assertBytes(await contents(bucket.store("a")), small);
});

test("a token that expires at any request of a write is renewed", async () => {
  await using bucket = await startS3();
  const aws = actLikeAws(bucket, { expired: [] });
  let issued = 0;
  const credentials = () => Promise.resolve({ accessKeyId: `${++issued}`, secretAccessKey: "x" });
  using client = clientOf(bucket, { credentials });
  // The current token expires when each kind of request is first made.
  const done = new Set<string>();
  bucket.proxy.rule = (request) => {
    const kind = `${request.method} ${request.url.replace(/=[^&]*/g, "")}`;
    if (!done.has(kind)) aws.expired!.push(`${issued}`);
    done.add(kind);
    return aws.rule(request);
  };
  const store = s3(client, bucket.bucket, "a");
  await store.write(piecesOf(large), { partSize });
  assertBytes(await contents(store), large);
  assert.ok(issued > 5, `${issued} tokens`);

  aws.expired!.push("test");
  bucket.proxy.rule = aws.rule;
  aws.seen.length = 0;
  await failure(bucket.store("a").open(1), "access-denied", /ExpiredToken.*renew/);
  assert.equal(aws.seen.length, 2);
  await failure(bucket.store("b").write(piecesOf(small)), "io", /credentials/);
});

test("a part that fails is sent again with nothing printed", async () => {
  using _ = quickRetries();
  await using bucket = await startS3();
  const faults = ["500"] as Fault[];
  bucket.proxy.rule = ({ body }) => body.length > MIB ? faults.shift() : undefined;
  const [{ warn }, warnings] = [console, [] as unknown[]];
  console.warn = (text) => warnings.push(text);
  await bucket.store("a").write(piecesOf(large), { partSize }).finally(() => console.warn = warn);
  assert.deepEqual([faults, warnings], [[], []]);
});

test("a directory bucket is written with CRC-32 in place of MD5", async () => {
  using _ = quickRetries();
  await using bucket = await startS3();
  const name = "lab--use1-az4--x-s3";
  const aws = actLikeAws(bucket);
  await bucket.proxy.forward({ method: "PUT", url: `/${name}`, headers: {}, body: Buffer.of() });
  const damaged = new Set<string>();
  bucket.proxy.rule = (request) => {
    const { method, url, body } = request;
    if (method === "PUT" && body.length > 0 && !damaged.has(url)) damaged.add(url), body[0] ^= 1;
    return aws.rule(request);
  };
  await s3(bucket.client, name, "small").write(piecesOf(small));
  assertBytes(await contents(s3(bucket.client, name, "small")), small);
  const store = s3(bucket.client, name, "large");
  await store.write(piecesOf(large), { partSize });
  const old = await store.open(0);
  await store.write(piecesOf(old, small), { replace: old, partSize });
  assertBytes(await contents(store), large, small);
  assert.ok(aws.seen.some(({ headers }) => headers["x-amz-copy-source"]));
});

test("a source behind an access point is copied on the server", async () => {
  await using bucket = await startS3();
  await bucket.store("in/a b").write(piecesOf(large), { partSize });
  actLikeAws(bucket);
  const opened = await bucket.store("in/a b").open(0);
  // The SDK would send reads to the access point's own host name, so only the copy is told of it.
  const arn = "arn:aws:s3:us-east-1:123456789012:accesspoint/lab";
  const source = { ...opened, origin: { ...opened.origin!, bucket: arn } };
  bucket.proxy.uploaded = 0;
  await bucket.store("b").write(piecesOf(source), { partSize });
  assert.ok(bucket.proxy.uploaded < 3000, `${bucket.proxy.uploaded} bytes`);
  assertBytes(await contents(bucket.store("b")), large);
});

test("a copy whose condition is refused goes without it, and a refused copy is told of", async () => {
  await using bucket = await startS3();
  const [store, source] = [bucket.store("a"), bucket.store("source")];
  await source.write(piecesOf(large), { partSize });
  const old = await source.open(0);
  const notes: string[] = [];
  const options = { replace: true, partSize, onNote: (note: string) => notes.push(note) };
  const refuse = (header: string) =>
    bucket.proxy.rule = (request) =>
      request.headers[header] ? errorReply(request, 501, "NotImplemented") : undefined;

  refuse("x-amz-copy-source-if-match");
  bucket.proxy.uploaded = 0;
  await store.write(piecesOf(old, small), options);
  assert.ok(bucket.proxy.uploaded < 3000, `${bucket.proxy.uploaded} bytes`);
  assertBytes(await contents(store), large, small);
  assert.equal(notes.length, 0);

  refuse("x-amz-copy-source");
  await store.write(piecesOf(old, old), options);
  assertBytes(await contents(store), large, large);
  assert.equal(notes.length, 1);
  assert.match(notes[0], /source on the server.*downloaded and uploaded/);

  refuse("x-amz-copy-source-if-match");
  await source.write(piecesOf(noise(3, large.length)), options);
  await failure(
    store.write(piecesOf({ object: old, start: 0, end: partSize }), options),
    "changed",
  );
  assertBytes(await contents(store), large, large);
});

test("an upload that met a conflict is not completed again", async () => {
  using _ = quickRetries({ settle: 600_000 });
  await using bucket = await startS3();
  const store = bucket.store("a");
  await store.write(piecesOf(small));
  const old = await store.open(0);
  let completes = 0;
  bucket.proxy.rule = (request) => {
    if (isComplete(request)) {
      return completes++, errorReply(request, 409, "ConditionalRequestConflict");
    }
  };
  await failure(store.write(piecesOf(old, small), { replace: old }), "changed", /again/);
  assert.equal(completes, 1);
  assert.deepEqual(await bucket.uploads(true), []);
  assertBytes(await contents(store), small);
});

test("steps that were added to the client apply to genoseek's requests too", async () => {
  using _ = quickRetries({ attempts: 2 });
  await using bucket = await startS3();
  using client = clientOf(bucket);
  const store = s3(client, bucket.bucket, "a");
  await store.write(piecesOf(small));
  client.middlewareStack.add((next) => (args) => {
    (args.request as { headers: Record<string, string> }).headers["x-lab"] = "7";
    return next(args);
  }, { step: "serialize" });
  const labs: unknown[] = [];
  bucket.proxy.rule = ({ headers }) => (labs.push(headers["x-lab"]), "500");
  await failure(store.open(1), "io");
  assert.deepEqual(labs, ["7", "7"]);
});

test("an SDK that no longer tells its endpoint is refused, and not taken for AWS", async () => {
  await using bucket = await startS3();
  using _ = withEnv(bucket.env);
  using client = clientOf(bucket, { endpoint: undefined });
  delete client.config.serviceConfiguredEndpoint;
  await failure(s3(client, bucket.bucket, "a").open(1), "unsupported", /give the client.*endpoint/);
});
