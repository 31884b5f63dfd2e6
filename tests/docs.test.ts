// Holds the manual together: its links resolve, and it names all that users can call.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { COMMANDS } from "../src/cli/commands.ts";
import { FLAGS } from "../src/cli/flags.ts";
import { ROOT } from "./support/processes.ts";

const DOCS = readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`);
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, "");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  return proseOf(page).match(/(?<=^#+ ).*/gm).map((heading) =>
    heading.toLowerCase().replace(/[^\p{L}\d _-]/gu, "").replaceAll(" ", "-")
  );
}

/** The words that a page has in its code spans and code blocks. */
function codeWordsOf(page) {
  return new Set(read(page).match(/```.*?```|`.*?`/gs).join(" ").match(/[\w/-]+/g));
}

test("every link between pages leads to a file and a heading that exist", () => {
  const broken = [];
  let links = 0;
  for (const page of ["README.md", "examples/snakemake/README.md", ...DOCS]) {
    for (const link of proseOf(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []) {
      const [path, anchor] = link.split("#");
      const target = path ? join(dirname(page), path) : page;
      if (!existsSync(join(ROOT, target)) || anchor && !anchorsOf(target).includes(anchor)) {
        broken.push(`${page}: ${link}`);
      }
      links++;
    }
  }
  assert.ok(links > DOCS.length);
  assert.deepEqual(broken, []);
});

test("the README's table lists every page", () => {
  const table = read("README.md").split("## Documentation")[1];
  assert.deepEqual(DOCS.filter((page) => !table.includes(`(${page})`)), []);
});

test("docs/cli.md names every command and flag", () => {
  const words = codeWordsOf("docs/cli.md");
  const flags = Object.entries(FLAGS).flatMap(([name, { short }]) =>
    short ? [`--${name}`, `-${short}`] : [`--${name}`]
  );
  assert.deepEqual([...Object.keys(COMMANDS), ...flags].filter((word) => !words.has(word)), []);
});

test("docs/library.md names every module and export", () => {
  const words = codeWordsOf("docs/library.md");
  const [exported] = read("tests/data/api.txt").split("# options that are not exported by name");
  const names = exported.match(
    /(?<=^(#|(async )?function\*?|class|interface|type|const) )[\w/]+/gm,
  );
  assert.ok(names.includes("genoseek/find") && names.includes("pack"));
  assert.deepEqual(names.filter((name) => !words.has(name)), []);
});

test("the pages install the tarball of this version", () => {
  const { version } = JSON.parse(read("package.json"));
  const tarballs = (read("README.md") + read("docs/install.md")).match(/genoseek-[\d.]+tgz/g);
  assert.deepEqual([...new Set(tarballs)], [`genoseek-${version}.tgz`]);
});
