// Archives that a released version wrote. They must open, whole, for ever: never make them again.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { memory } from "../adapters/memory.ts";
import { append, open } from "../mod.ts";
import { blocksOf, joined } from "./support/archive.ts";

const FOLDER = fileURLToPath(new URL("data/golden/", import.meta.url));
/** For each archive, the MD5 of the lines below, as worked out from the files that went in. */
const EXPECTED = JSON.parse(readFileSync(`${FOLDER}expected.json`, "utf8"));
const md5 = (data) => createHash("md5").update(data).digest("hex");

test("every golden archive is listed, and the collection has blocks at depth 2", async () => {
  assert.deepEqual(
    readdirSync(FOLDER).filter((name) => name !== "expected.json").sort(),
    Object.keys(EXPECTED).sort(),
  );
  assert.ok(
    (await blocksOf(readFileSync(`${FOLDER}collection.gsk`))).some(({ depth }) => depth === 2),
  );
});

for (const [file, expected] of Object.entries(EXPECTED)) {
  test(`${file} opens whole, and can be appended to`, async () => {
    const store = memory(readFileSync(FOLDER + file));
    await append(store, { name: "added", data: new TextEncoder().encode(">a\nACGT\n") });
    for (const location of [FOLDER + file, store]) {
      await using archive = await open(location);
      assert.deepEqual(await archive.verify(), []);
      const all = createHash("md5");
      let count = 0;
      for await (const { name: sample, fileName } of archive.samples()) {
        if (sample === "added") continue;
        count++;
        assert.equal((await archive.sample(sample)).fileName, fileName);
        all.update(`${sample}\t${fileName}\t${md5(await joined(archive.bytes(sample)))}\n`);
        for await (const { name, md5: digest } of archive.contigs(sample)) {
          const bases = await archive.sequence(name, { sample });
          all.update(`${name}\t${bases}\n`);
          if (digest) assert.equal(digest, md5(bases.toUpperCase()));
        }
      }
      assert.deepEqual({ samples: count, md5: all.digest("hex") }, expected);
    }
  });
}
