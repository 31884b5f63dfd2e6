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

for (const [mode, collections] of [["library", 500], ["codec", 5000]]) {
  test(`small repeat-rich relatives come back exact through the ${mode}, by every path`, async () => {
    const script = `${ROOT}/tests/support/writer_fuzz.ts`;
    const lines = await watched([...RUNTIME, script, mode, "0", `${collections * FUZZ_ROUNDS}`]);
    const reached = JSON.parse(lines.trimEnd().split("\n").at(-1));
    for (const [path, count] of Object.entries(reached)) assert.ok(count >= 2, path);
  });
}
