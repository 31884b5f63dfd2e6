import assert from "node:assert/strict";
import { test } from "node:test";
import { find } from "../../src/find/mod.ts";
import { mutate, reverseComplement } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { archiveOf, clientOf } from "./support.ts";

const random = new Random(1);
const gene = random.bases(600);
const around = (bases) => [["c", random.bases(3000) + bases + random.bases(3000)]];
const archive = await archiveOf({
  exact: around(gene),
  none: around(""),
  distant: around(reverseComplement(mutate(random, gene, 0.05))),
  notes: new TextEncoder().encode("no FASTA\n"),
});
const { get, json } = clientOf(archive, { find: true });
const samplesOf = ({ hits }) => hits.map(({ sample }) => sample);

test("searching is off unless it is asked for", async () => {
  assert.match((await clientOf(archive).json(`/find?query=${gene}`, {}, 404)).message, /--find/);
});

test("/find gives the library's hits, by GET and by POST", async () => {
  const hits = await Array.fromAsync(find(archive, { name: "g", bases: gene }));
  assert.deepEqual(samplesOf({ hits }), ["exact", "distant"]);
  const body = new URLSearchParams({ query: `>g\r\n${gene}\r\n` });
  assert.deepEqual(await json(`/find?${body}`), { hits, complete: true });
  const posted = await get("/find?limit=1", {}, { method: "POST", body });
  assert.deepEqual(await posted.json(), { hits: hits.slice(0, 1), complete: false });
  assert.equal((await json(`/find?${body}&limit=2`)).complete, true);
  assert.deepEqual(samplesOf(await json(`/find?${body}&identity=99.5`)), ["exact"]);
  assert.deepEqual(samplesOf(await json(`/find?${body}&sample=distant`)), ["distant"]);
  assert.deepEqual(samplesOf(await json(`/find?${body}&sample=notes`)), []);
});

test("searches that come together are all answered", async () => {
  const probe = `/find?query=N${gene.slice(1, 25)}&mismatches=0&sample=exact`;
  for (const found of await Promise.all([1, 2, 3].map(() => json(probe)))) {
    assert.deepEqual(found.hits.map(({ start }) => start), [3000]);
  }
});

test("a wrong or oversized query is refused with its cause", async () => {
  const cases = [
    [{}, 400, /give a query/],
    [{ query: "/etc/hostname" }, 400, /not FASTA/],
    [{ query: gene, identity: "9O" }, 400, /identity must be a number/],
    [{ query: gene, identity: 101 }, 400, /percentage/],
    [{ query: gene, limit: 10_001 }, 400, /limit/],
    [{ query: gene, sample: "z" }, 404, /no sample/],
    [{ query: `>q\n${gene}\n`.repeat(101) }, 413, /100 queries/],
    [{ query: gene.repeat(200) }, 413, /100000 bases/],
    [{ query: " ".repeat(4 << 20) }, 413, /body is over/],
    [{ query: "A".repeat(500) }, 400, /repetitive.*mismatches=0/],
  ];
  for (const [form, status, message] of cases) {
    const response = await get("/find", {}, { method: "POST", body: new URLSearchParams(form) });
    assert.match((await response.json()).message, message);
    assert.equal(response.status, status);
  }
});

test("authorize sees the samples of a search, wherever they are given", async () => {
  const seen = [];
  const client = clientOf(archive, { find: true, authorize: (_, names) => !seen.push(names) });
  await client.json("/find?query=ACGT", {}, 403);
  await client.get("/find?sample=exact", {}, { method: "POST", body: "sample=none" });
  assert.deepEqual(seen, [undefined, ["exact", "none"]]);
});

/** A client of an archive whose second sample never arrives, and a promise that it was asked for. */
function stalling() {
  let onStall;
  const stalled = new Promise((resolve) => onStall = resolve);
  const sequences = (regions, { signal }) =>
    regions[0].sample === "exact"
      ? archive.sequences(regions, { signal })
      : new Promise((_, reject) => {
        signal.addEventListener("abort", () => reject(signal.reason));
        onStall();
      });
  return { ...clientOf({ ...archive, sequences }, { find: true }), stalled };
}

test("after 30 seconds a search gives the hits that it has, and makes way for the next", async () => {
  const client = stalling(), { setTimeout } = globalThis;
  let expire;
  globalThis.setTimeout = (call, delay, ...rest) => {
    if (delay === 30_000) expire = call;
    return setTimeout(call, delay, ...rest);
  };
  const answer = client.json(`/find?query=${gene}`);
  await client.stalled;
  globalThis.setTimeout = setTimeout;
  expire();
  assert.deepEqual([samplesOf(await answer), (await answer).complete], [["exact"], false]);
  assert.equal((await client.json(`/find?query=${gene}&sample=exact`)).complete, true);
});

test("a second search waits for the first, which ends when its client leaves", async () => {
  const client = stalling(), leaving = new AbortController();
  const first = client.get(`/find?query=${gene}`, {}, { signal: leaving.signal });
  await client.stalled;
  const second = client.json(`/find?query=${gene}&sample=exact`);
  const pause = new Promise((resolve) => setTimeout(resolve, 100, "waiting"));
  assert.equal(await Promise.race([second, pause]), "waiting");
  leaving.abort();
  assert.equal((await first).status, 499);
  assert.deepEqual(samplesOf(await second), ["exact"]);
});
