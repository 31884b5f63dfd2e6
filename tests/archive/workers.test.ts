import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { open } from "../../mod.ts";
import { joined, packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes } from "../support/storage.ts";

/** Counts the results that workers send, until it is disposed of. */
function watchWorkers() {
  const { Worker } = globalThis;
  const watch = { results: 0, [Symbol.dispose]: () => globalThis.Worker = Worker };
  globalThis.Worker = class extends Worker {
    constructor(...given) {
      super(...given);
      this.addEventListener("message", ({ data }) => watch.results += Number(!!data?.result));
    }
  };
  return watch;
}

/** Repeats a job until a worker has started in time to take part in it. */
async function withWorkers(job) {
  using watch = watchWorkers();
  for (let round = 0; round < 20 && watch.results === 0; round++) await job();
  assert.ok(watch.results > 0, "no worker took part");
}

test("the archive is the same for any number of threads, and workers decode it", async () => {
  const random = new Random(3);
  const part = formatFasta([["c", random.bases(1 << 20, "ACGTACGTacgtN")]]);
  const data = Buffer.concat(Array.from({ length: 40 }, () => part));
  for (const inputs of [[{ name: "a", data }], [{ name: "a", data: part }, { name: "b", data }]]) {
    const bytes = await packed(inputs, { threads: 1 });
    await withWorkers(async () => assertBytes(await packed(inputs, { threads: 4 }), bytes));
    await using archive = await open(memory(bytes), { threads: 3 });
    await withWorkers(async () =>
      assertBytes(await joined(archive.bytes(inputs.at(-1).name)), data)
    );
  }
});
