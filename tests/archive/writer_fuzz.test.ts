import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { GENOSEEK, launch, ok, ROOT, RUNTIME } from "../support/processes.ts";
import { FUZZ_ROUNDS } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

/** Runs a command that must succeed, and kills it if it prints nothing for a minute. */
async function watched(words) {
  const { child, ended, stop } = launch(words);
  const watchdog = setTimeout(() => stop("SIGKILL"), 60_000);
  child.stdout.on("data", () => watchdog.refresh());
  const { status, stdout, stderr } = await ended;
  clearTimeout(watchdog);
  assert.equal(status, 0, `it stalled or failed after ${stdout.split("\n").at(-2)}\n${stderr}`);
  return stdout;
}

test("a search that leads back to its own start still moves on", async () => {
  using folder = temporaryFolder();
  const inputs = ["a", "b", "c"].map((name) => `${ROOT}/tests/data/fasta-stall/${name}.fa`);
  await watched([...GENOSEEK, "pack", ...inputs, "-o", `${folder.path}/a.gsk`]);
  assert.equal(
    (await ok([...GENOSEEK, "cat", `${folder.path}/a.gsk`])).stdout,
    inputs.map((path) => readFileSync(path, "utf8")).join(""),
  );
});

test("small repeat-rich relatives pack and come back exact, at every level", async () => {
  const count = 1000 * FUZZ_ROUNDS;
  const seeds = await watched(
    [...RUNTIME, `${ROOT}/tests/support/writer_fuzz.ts`, 0, count].map(String),
  );
  assert.ok(seeds.endsWith(`\n${count - 1}\n`));
});
