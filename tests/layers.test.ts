import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { test } from "node:test";
import { ROOT } from "./support/processes.ts";

/** As in docs/development.md. A file may import from its own row and from those below. */
const LAYERS = [
  ["src/cli/", "src/http/"],
  ["mod.ts", "src/api/"],
  ["src/find/"],
  ["src/inputs/", "src/exports/"],
  ["src/foreign/"],
  ["src/write/"],
  ["src/read/"],
  ["src/codecs/"],
  ["src/format/"],
  ["src/seekable/"],
  ["src/zstd/"],
  ["src/fasta/"],
  ["adapters/", "src/storage/"],
  ["src/runtime/"],
  ["src/base/"],
];

const inFolder = (folder) =>
  readdirSync(ROOT + folder, { recursive: true }).map((path) => `${folder}/${path}`);
const SOURCES = new Map(
  ["mod.ts", ...inFolder("src"), ...inFolder("adapters")].filter((path) => path.endsWith(".ts"))
    .map((path) => [path, readFileSync(ROOT + path, "utf8")]),
);

/** Those of types, and those made on first use, count too. */
const importsOf = (path) =>
  [...SOURCES.get(path).matchAll(/(?:from |import\(?\s*)"(\.[^"]*\.ts)"/g)]
    .map(([, target]) => posix.join(posix.dirname(path), target));

const layerOf = (path) => LAYERS.findIndex((row) => row.some((place) => path.startsWith(place)));

test("every file has a layer, and imports only from that one and those below", () => {
  const upward = [...SOURCES.keys()].flatMap((path) => {
    assert.ok(layerOf(path) >= 0, `${path} is in no layer`);
    return importsOf(path).filter((target) => layerOf(target) < layerOf(path))
      .map((target) => `${path} imports ${target}`);
  });
  assert.deepEqual(upward, []);
});

test("imports form no circle", () => {
  const done = new Set();
  function visit(path, trail) {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" -> "));
    if (!done.has(path)) { for (const target of importsOf(path)) visit(target, [...trail, path]); }
    done.add(path);
  }
  for (const path of SOURCES.keys()) visit(path, []);
});

test("only src/runtime asks which runtime it is on, and nothing uses a runtime's insides", () => {
  for (const [path, text] of SOURCES) {
    const code = text.replace(/\/\*[^]*?\*\/|\/\/ .*/g, "");
    assert.doesNotMatch(code, /\b_handle\b|\b_processChunk\b|\.unsafe\b/, path);
    if (path.startsWith("src/runtime/")) continue;
    assert.doesNotMatch(code, /\b(Bun|Deno)\.\w|import \{[^}]*\b(bun|deno)\b/, path);
  }
});
