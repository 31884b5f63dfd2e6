import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  AbortMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { errorReply, isComplete, isStart } from "../support/fault_proxy.ts";
import { CEPH, MINIO, startCeph, startMinio } from "../support/servers.ts";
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

/** Makes another writer's marker for the key `a`, and returns what removes it. */
async function rivalLock({ bucket, direct }) {
  const marker = { Bucket: bucket, Key: "a.genoseek-lock-" };
  const { UploadId } = await direct.send(new CreateMultipartUploadCommand(marker));
  await direct.send(new UploadPartCommand({ ...marker, UploadId, PartNumber: 1, Body: small }));
  return () => direct.send(new AbortMultipartUploadCommand({ ...marker, UploadId }));
}

test(
  "ceph: a dead writer's lock and an upload whose ID was lost are cleared",
  { skip: !CEPH },
  async () => {
    using _ = quickRetries({ lease: 3000, firstDelay: 50 });
    await using bucket = await startCeph();
    const marker = { Bucket: bucket.bucket, Key: "a.genoseek-lock-dead" };
    await bucket.direct.send(new CreateMultipartUploadCommand(marker));
    let starts = 0;
    // Deno itself sends a request again for each pooled connection that breaks.
    bucket.proxy.rule = (request) =>
      isStart(request) && starts++ % 4 < 3 ? "lost-answer" : undefined;
    await bucket.store("a").write(piecesOf(large), { partSize });
    assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [["a"], []]);
  },
);

test(
  "minio: a marker with a part holds the lock until its lease ends, and one with none does not",
  { skip: !MINIO },
  async () => {
    await using bucket = await startMinio();
    const store = bucket.store("a");
    const marker = { Bucket: bucket.bucket, Key: "a.genoseek-lock-" };
    const { UploadId } = await bucket.direct.send(new CreateMultipartUploadCommand(marker));
    await store.write(piecesOf(large), { partSize });
    assert.deepEqual(await bucket.uploads(true), [marker.Key]);

    const part = { ...marker, UploadId, PartNumber: 1, Body: small };
    await bucket.direct.send(new UploadPartCommand(part));
    const old = await store.open(0);
    const controller = new AbortController();
    const options = { replace: old, partSize };
    let looks = 0;
    bucket.proxy.rule = ({ method, url }) => {
      if (method === "GET" && url.includes(UploadId!) && ++looks === 2) controller.abort("held");
    };
    const waiting = store.write(piecesOf(old, small), { ...options, signal: controller.signal });
    assert.equal(await waiting.catch((reason) => reason), "held");

    using _ = quickRetries({ lease: 3000, firstDelay: 50 });
    await store.write(piecesOf(old, small), options);
    assertBytes(await contents(store), large, small);
    assert.deepEqual(await bucket.uploads(true), []);
  },
);

test(
  "minio: a writer whose marker was removed as stale does not go on without the lock",
  { skip: !MINIO },
  async () => {
    using _ = quickRetries({ lease: 3000, firstDelay: 50 });
    await using bucket = await startMinio();
    const store = bucket.store("a");
    await store.write(piecesOf(small));
    const old = await store.open(0);
    const [delayed, overtaken, resumed] = [0, 1, 2].map(() => Promise.withResolvers<void>());
    let [lists, completes] = [0, 0];
    bucket.proxy.rule = async (request) => {
      // The second listing is the first writer's, once its shared marker has a part.
      if (request.method === "GET" && request.url.includes("uploads") && ++lists === 2) {
        delayed.resolve();
        await overtaken.promise;
      } else if (isComplete(request) && ++completes === 1) {
        overtaken.resolve();
        await resumed.promise;
      } else if (completes > 0 && (isStart(request) || isComplete(request))) resumed.resolve();
    };
    const slow = failure(store.write(piecesOf(old, noise(3, 11)), { replace: old }), "changed");
    await delayed.promise;
    await store.write(piecesOf(old, small), { replace: old });
    await slow;
    assert.equal(completes, 1);
    assertBytes(await contents(store), small, small);
  },
);

for (const [name, start, isThere] of [["ceph", startCeph, CEPH], ["minio", startMinio, MINIO]]) {
  test(
    `${name}: a holder that meets a rival while it renews keeps its lock`,
    { skip: !isThere },
    async () => {
      using _ = quickRetries({ lease: 12_000, stall: 20_000 });
      await using bucket = await start();
      let leave, markersWhileWaiting;
      bucket.proxy.rule = async (request) => {
        if (isComplete(request) && !leave) {
          leave = await rivalLock(bucket);
          // Past half its lease a lock must be renewed, but others still respect it.
          await sleep(6100);
          return errorReply(request, 503, "SlowDown");
        }
        if (request.method === "HEAD" && leave && !markersWhileWaiting) {
          await leave();
          markersWhileWaiting = (await bucket.uploads(true)).filter((key) => key !== "a");
        }
      };
      await bucket.store("a").write(piecesOf(large), { partSize });
      assert.ok(markersWhileWaiting.length > 0);
      assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [["a"], []]);
    },
  );
}

test("minio: a writer does not wait for a marker of its own that it failed to remove", {
  skip: !MINIO,
}, async () => {
  using _ = quickRetries({ lease: 90_000 });
  await using bucket = await startMinio();
  const leave = await rivalLock(bucket);
  let [refused, waits] = [0, 0];
  bucket.proxy.rule = async (request) => {
    if (request.method === "DELETE" && request.url.includes("lock-?") && refused++ === 0) {
      await leave();
      return errorReply(request, 400, "InvalidRequest");
    }
    // It looks at the object after each wait, and once more under the lock.
    if (request.method === "HEAD" && refused > 0 && ++waits > 2) {
      return errorReply(request, 400, "InvalidRequest");
    }
  };
  await bucket.store("a").write(piecesOf(large), { partSize });
  assert.equal(waits, 2);
  assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [["a"], []]);
});
