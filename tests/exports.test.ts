import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { RELEASE } from "../src/cli/help.ts";
import { ROOT } from "./support/processes.ts";

const [npm, deno] = ["package.json", "deno.json"].map((name) =>
  JSON.parse(readFileSync(join(ROOT, name), "utf8"))
);
const compiled = (source, extension) => source.replace(/^\.(.*)\.ts$/, `./dist$1${extension}`);
/** The entry points that open archives, and so must hand Cloudflare Workers the compiled kernels. */
const WORKERD = { ".": "mod", "./http": "http" };

test("package.json and deno.json export the same modules", async () => {
  assert.deepEqual(Object.keys(npm.exports), Object.keys(deno.exports));
  for (const [subpath, source] of Object.entries(deno.exports)) {
    assert.deepEqual(npm.exports[subpath], {
      types: [compiled(source, ".d.ts"), source],
      bun: source,
      ...WORKERD[subpath] && { workerd: `./dist/workerd/${WORKERD[subpath]}.js` },
      default: compiled(source, ".js"),
    });
    const name = `genoseek${subpath.slice(1)}`;
    assert.equal(
      await import(name),
      await import(`.${source}`),
      `${name} is not the checkout's source`,
    );
  }
});

test("the browser's replacements name files that exist, as source and compiled", () => {
  const sources = Object.entries(npm.browser).filter(([path]) => path.endsWith(".ts"));
  assert.equal(2 * sources.length, Object.keys(npm.browser).length);
  for (const [path, replacement] of sources) {
    assert.ok(existsSync(join(ROOT, path)) && existsSync(join(ROOT, replacement)));
    assert.equal(npm.browser[compiled(path, ".js")], compiled(replacement, ".js"));
  }
});

test("there is one version", () => {
  assert.deepEqual([deno.version, RELEASE], [npm.version, npm.version]);
});
