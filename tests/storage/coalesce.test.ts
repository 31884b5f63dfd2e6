import assert from "node:assert/strict";
import { test } from "node:test";
import { http } from "../../adapters/http.ts";
import { collect } from "../../src/storage/answer.ts";
import { coalesce, CONNECTIONS } from "../../src/storage/coalesce.ts";
import { nextTurn } from "../../src/runtime/schedule.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, failure, MIB, noise } from "../support/storage.ts";

const bytes = noise(1, 16 * MIB);
const turn = () => new Promise<void>(nextTurn);

/** An object whose reads end when the test says so. */
function held(tailLength = 0) {
  const calls: { range: number[]; signal: AbortSignal; end(): void; fail(error: Error): void }[] =
    [];
  const object = coalesce({
    name: "held",
    size: bytes.length,
    version: "1",
    tail: bytes.subarray(bytes.length - tailLength),
    read: () => assert.fail("not gathered"),
    async *stream(offset, length, signal) {
      await new Promise<void>((end, fail) => {
        signal!.addEventListener("abort", () => fail(signal!.reason));
        calls.push({ range: [offset, length], signal: signal!, end, fail });
      });
      yield* new Random(offset).chunks(bytes.subarray(offset, offset + length), 1 + length / 3);
    },
    close: () => Promise.resolve(),
  });
  return { object, calls };
}

test("the tail serves what it covers, and only the front is fetched", async () => {
  const { object, calls } = held(100);
  assertBytes(await object.read(bytes.length - 50, 20), bytes.subarray(-50, -30));
  const read = object.read(bytes.length - 130, 60);
  await turn();
  assert.deepEqual(calls.map(({ range }) => range), [[bytes.length - 130, 30]]);
  calls[0].end();
  assertBytes(await read, bytes.subarray(-130, -70));
});

test("near reads share a request, however many microtasks apart", async () => {
  const { object, calls } = held();
  const ranges = [[5000, 100], [0, 1000], [10, 10], [MIB, 3 * MIB], [4 * MIB, 3 * MIB]];
  const reads = ranges.map(async ([offset, length], i) => {
    for (let wait = 0; wait < 50 * i; wait++) await null;
    assertBytes(await object.read(offset, length), bytes.subarray(offset, offset + length));
  });
  await turn();
  await turn();
  assert.deepEqual(calls.map(({ range }) => range), [[0, 5100], ranges[3], ranges[4]]);
  for (const call of calls) call.end();
  await Promise.all(reads);
});

test("a request is cancelled only when all its callers have left", async () => {
  const { object, calls } = held();
  const callers = [0, 1, MIB, MIB + 1].map((offset) => {
    const controller = new AbortController();
    return {
      controller,
      read: object.read(offset, 5, controller.signal).catch((reason) => reason),
    };
  });
  await turn();
  for (const i of [0, 2, 3]) callers[i].controller.abort(i);
  assert.deepEqual(calls.map(({ signal }) => signal.aborted), [false, true]);
  calls[0].end();
  assert.deepEqual(await Promise.all(callers.map(({ read }) => read)), [
    0,
    bytes.subarray(1, 6),
    2,
    3,
  ]);
});

test("a failure is not remembered, and closing ends every read", async () => {
  const { object, calls } = held();
  const first = object.read(0, 5);
  await turn();
  calls[0].fail(new Error("broken"));
  await assert.rejects(first, /broken/);
  const reads = Array.from(
    { length: 100 },
    (_, i) => failure(object.read(i << 17, 5), "invalid-argument"),
  );
  await turn();
  assert.equal(calls.length, 1 + CONNECTIONS);
  await object.close();
  await Promise.all(reads);
  await turn();
  assert.deepEqual(
    calls.slice(1).map(({ signal }) => signal.aborted),
    Array(CONNECTIONS).fill(true),
  );
});

test("1,000 concurrent reads are right, and keep to the connection bound", async () => {
  await using server = await rangeServer({ a: bytes }, { delay: 5 });
  const object = coalesce(await http(`${server.url}/a`).open(1000));
  const random = new Random(1);
  await Promise.all(Array.from({ length: 1000 }, async () => {
    const offset = random.int(bytes.length - 2000);
    assertBytes(await object.read(offset, 2000), bytes.subarray(offset, offset + 2000));
  }));
  assert.ok(
    server.mostAtOnce <= CONNECTIONS && server.requests < 300,
    `${server.requests} requests`,
  );

  server.reset();
  assertBytes(await collect(object.stream(bytes.length - 10, 10)), bytes.subarray(-10));
  assert.equal(server.requests, 1, "a stream must not come from the tail");
});
