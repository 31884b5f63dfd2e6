import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { tooOld } from "../src/runtime/version.ts";
import { ROOT } from "./support/processes.ts";

test("the oldest runtimes in package.json are accepted, and the releases before them are not", () => {
  const { engines } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  assert.deepEqual(Object.keys(engines), ["bun", "deno", "node"]);
  for (const [name, range] of Object.entries(engines)) {
    for (const [release, major, minor, patch] of range.matchAll(/(\d+)\.(\d+)(?:\.(\d+))?/g)) {
      // Bun and Deno give a version of Node too, which must not count.
      assert.equal(tooOld({ node: "18.0.0", [name]: `${release}.0` }), undefined);
      const before = patch ? `${major}.${minor}.${patch - 1}` : `${major}.${minor - 1}.9`;
      assert.match(
        tooOld({ node: "24.0.0", [name]: before }),
        new RegExp(`^${name} ${before} is too old; .*${name} ${release}`, "i"),
      );
    }
  }
});

test("later runtimes are accepted, except Node 21", () => {
  for (const versions of [process.versions, { node: "100.0.0" }, { bun: "2.0.0-canary.1" }, {}]) {
    assert.equal(tooOld(versions), undefined);
  }
  for (const node of ["12.22.9", "18.20.4", "21.7.3"]) assert.match(tooOld({ node }), /too old/);
});
