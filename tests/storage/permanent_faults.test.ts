import assert from "node:assert/strict";
import { test } from "node:test";
import { http } from "../../adapters/http.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import type { Store } from "../../src/storage/store.ts";
import { type Fault, faultProxy, type Seen } from "../support/fault_proxy.ts";
import { rangeServer } from "../support/range_server.ts";
import { type Bucket, BUCKETS } from "../support/servers.ts";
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
const ANY: Fault[] = ["500", "slow-down", "429", "reset", "error-in-200", "stall"];

const carriesData = ({ method, body }: Seen) => method === "PUT" && body.length > 0;
const commits = ({ method, url, headers }: Seen) =>
  (method === "POST" && /uploadId=|compose/.test(url)) || !!headers["x-goog-hash"];

/** Only a test of stalls has a short time-out, as on a busy machine it would make stalls of its own. */
const impatient = (fault: Fault) =>
  quickRetries({ attempts: 3, ...fault.startsWith("stall") && { stall: 250, uploadRate: 50_000 } });

async function assertReadsFail(store: Store, proxy: Bucket["proxy"]) {
  const object = await store.open(0);
  const broken: Fault[] = ["stalled-body", "cut-off", "wrong-range", "ignored-range"];
  for (const fault of [...ANY, ...broken]) {
    using _ = impatient(fault);
    proxy.rule = () => fault;
    for (const read of [() => object.read(1, 999), () => store.open(500)]) {
      // Broken answers can add up to the right bytes, but never to others.
      const result = await read().catch((error) => error);
      if (result instanceof Uint8Array && /cut|body/.test(fault)) {
        assertBytes(result, small.subarray(1));
      } else assert.ok(result instanceof GenoseekError, `${fault}: ${result}`);
    }
  }
}

test("http: reads end in a typed error", async () => {
  await using server = await rangeServer({ a: small });
  await using proxy = await faultProxy(server.url);
  await assertReadsFail(http(`${proxy.url}/a`), proxy);
});

for (const [name, start] of Object.entries(BUCKETS)) {
  test(`${name}: reads end in a typed error`, async () => {
    await using bucket = await start();
    await bucket.store("a").write(piecesOf(small));
    await assertReadsFail(bucket.store("a"), bucket.proxy);
  });

  test(`${name}: writes end in a typed error, and leave nothing`, async () => {
    await using bucket = await start();
    const store = bucket.store("old");
    await store.write(piecesOf(small));
    const old = await store.open(0);
    for (const fault of [...ANY, "flipped-upload"] as Fault[]) {
      using _ = impatient(fault);
      bucket.proxy.rule = (request) => carriesData(request) ? fault : undefined;
      await failure(bucket.store("new").write(piecesOf(small)), "io");
      await failure(store.write(piecesOf(large), { replace: true, partSize }), "io");
      if (fault === "flipped-upload") continue;
      bucket.proxy.rule = (request) => commits(request) ? fault : undefined;
      await failure(store.write(piecesOf(old, small), { replace: old }), "io");
    }
    assert.deepEqual([await bucket.objects(), await bucket.uploads(true)], [["old"], []]);
    assertBytes(await contents(store), small);
  });

  test(`${name}: a failed part ends the write although the input is stuck`, async () => {
    using _ = quickRetries({ attempts: 2 });
    await using bucket = await start();
    bucket.proxy.rule = (request) => carriesData(request) ? "500" : undefined;
    async function* pieces() {
      yield large;
      await new Promise(() => {});
    }
    await failure(bucket.store("a").write(pieces(), { partSize }), "io");
    assert.deepEqual(await bucket.uploads(true), []);
  });

  test(`${name}: an abort at any request leaves the old object or reports the new one`, async () => {
    await using bucket = await start();
    const bytes = name === "gcs" ? noise(3, MIB / 4) : small;
    for (let last = 1, aborted = true; aborted; last++) {
      const store = bucket.store(`${last}`);
      await store.write(piecesOf(bytes));
      const old = await store.open(0);
      const controller = new AbortController();
      let requests = 0;
      bucket.proxy.rule = () => void (++requests === last && controller.abort("stop"));
      const outcome = await store.write(piecesOf(old, small), {
        replace: old,
        signal: controller.signal,
      })
        .then(() => "done", (reason) => reason);
      bucket.proxy.rule = undefined;
      aborted = controller.signal.aborted;
      assert.ok(outcome === "done" || outcome === "stop", outcome);
      assertBytes(await contents(store), bytes, ...outcome === "done" ? [small] : []);
      assert.deepEqual([(await bucket.objects()).length, await bucket.uploads(true)], [last, []]);
    }
  });
}
