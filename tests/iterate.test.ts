import assert from "node:assert/strict";
import { test } from "node:test";
import { deferred } from "../src/base/iterate.ts";
import { Random } from "./support/random.ts";

async function* delegating(open) {
  yield* await open() ?? [];
}

/** What is opened, run and answered when each call comes from a task of its own. */
async function story(wrap, outcome, calls) {
  const events = [];
  async function* items() {
    try {
      for (const item of [1, 2, 3]) yield item;
    } finally {
      events.push("ended");
    }
  }
  const iterator = wrap(async () => {
    events.push("opened");
    await null;
    if (outcome === "fails") throw "cannot open";
    return outcome === "empty" ? undefined : items();
  })[Symbol.asyncIterator]();
  const answers = [];
  await Promise.all(calls.map(async ([method, ticks]) => {
    for (let tick = 0; tick < ticks; tick++) await null;
    answers.push(iterator[method]("given").catch((error) => ({ error })));
  }));
  return { answers: await Promise.all(answers), events };
}

test("deferred answers any series of calls as a generator with yield* does", async () => {
  for (let seed = 0; seed < 500; seed++) {
    const random = new Random(seed);
    const outcome = random.pick(["items", "items", "empty", "fails"]);
    const calls = Array.from({ length: random.int(7) }, () => [
      random.pick(["next", "next", "next", "next", "return", "throw"]),
      random.pick([0, random.int(8), random.int(8), random.int(40)]),
    ]);
    const expected = await story(delegating, outcome, calls);
    assert.deepEqual(await story(deferred, outcome, calls), expected, `seed ${seed}`);
  }
});

test("no call overtakes one that waits for the opening", async () => {
  for (let second = 0; second < 12; second++) {
    for (let third = 0; third < 12; third++) {
      const calls = [0, second, third].map((ticks) => ["next", ticks]);
      const { answers } = await story(deferred, "items", calls);
      assert.deepEqual(answers.map(({ value }) => value), [1, 2, 3], `${second}, ${third}`);
    }
  }
});

test("deferred is disposed of as a generator is", async () => {
  let hasEnded = false;
  async function* items() {
    try {
      yield 1;
    } finally {
      hasEnded = true;
    }
  }
  {
    await using iterator = deferred(() => Promise.resolve(items()));
    await iterator.next();
  }
  assert.ok(hasEnded);
});
