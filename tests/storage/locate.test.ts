import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { memory } from "../../adapters/memory.ts";
import { isLocation, locate } from "../../src/storage/locate.ts";
import { listen } from "../support/loopback.ts";
import { BUCKETS, startS3, withEnv } from "../support/servers.ts";
import {
  assertBytes,
  contents,
  failure,
  noise,
  piecesOf,
  temporaryFolder,
} from "../support/storage.ts";

const bytes = noise(1, 100);

test("paths, URLs and adapters are locations", async () => {
  const store = memory();
  assert.equal(await locate(store), store);
  assert.equal((await locate("c:/a b.gsk")).name, "c:/a b.gsk");
  assert.equal((await locate(pathToFileURL("/a b"))).name, "/a b");
  assert.equal((await locate("http://127.0.0.1/a?b")).name, "http://127.0.0.1/a");
  for (const other of [null, 1, bytes, ["a"], { name: "a", data: bytes }]) {
    assert.ok(!isLocation(other));
  }
  await failure(locate("ftp://127.0.0.1/a"), "unsupported");
  for (const bad of ["", "gs://", "s3:///key", "http://"]) {
    await failure(locate(bad), "invalid-argument");
  }
});

for (const [name, start] of Object.entries(BUCKETS)) {
  test(`${name}: the environment gives the endpoint, and a key is taken as it is`, async () => {
    await using bucket = await start();
    using _ = withEnv(bucket.env);
    await (await locate(bucket.location("a/b %20?c"))).write(piecesOf(bytes));
    assert.deepEqual(await bucket.objects(), ["a/b %20?c"]);
    assertBytes(await contents(await locate(new URL(bucket.location("a/b%20%2520%3Fc")))), bytes);
  });
}

test("s3: one location after another uses the same connection", async () => {
  const ports = new Set();
  await using server = await listen((request, response) => {
    ports.add(request.socket.remotePort);
    response.writeHead(404).end("<Error><Code>NoSuchKey</Code></Error>");
  });
  const keys = { AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "fake" };
  using _ = withEnv({ ...keys, AWS_ENDPOINT_URL: server.url, AWS_REGION: "us-east-1" });
  for (let i = 0; i < 20; i++) await failure(contents(await locate(`s3://b/${i}`)), "not-found");
  assert.ok(ports.size <= 2, `${ports.size} connections`);
});

test("s3: credentials come from a profile, are missed in one line, or are left out", async () => {
  await using bucket = await startS3();
  await bucket.store("a").write(piecesOf(bytes));
  const unset = {
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_REGION: undefined,
  };
  // The SDK would go on to these, and they name addresses that are not the test's.
  const others = {
    AWS_PROFILE: undefined,
    AWS_WEB_IDENTITY_TOKEN_FILE: undefined,
    AWS_CONTAINER_CREDENTIALS_FULL_URI: undefined,
    AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: undefined,
  };
  using _ = withEnv({ ...bucket.env, ...unset, ...others });
  let authorization: string | undefined;
  bucket.proxy.rule = ({ headers }) => void (authorization = headers.authorization);
  await failure(contents(await locate(bucket.location("a"))), "access-denied", /AWS_PROFILE/);

  assertBytes(await contents(await locate(bucket.location("a"), { anonymous: true })), bytes);
  assert.equal(authorization, undefined);

  using folder = temporaryFolder();
  const AWS_CONFIG_FILE = `${folder.path}/config`;
  const settings = ["region=eu-north-1", "aws_access_key_id=lab", "aws_secret_access_key=fake"];
  writeFileSync(AWS_CONFIG_FILE, ["[profile lab]", ...settings].join("\n"));
  using _profile = withEnv({ AWS_PROFILE: "lab", AWS_CONFIG_FILE });
  assertBytes(await contents(await locate(bucket.location("a"))), bytes);
  assert.match(authorization!, /Credential=lab\/\d+\/eu-north-1\//);
});
