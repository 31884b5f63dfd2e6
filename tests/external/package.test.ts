import assert from "node:assert/strict";
import { mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { formatFasta } from "../support/fasta.ts";
import { copyCheckout, NODES, NPM_INSTALL, packTarball } from "../support/package.ts";
import { attempt, BIN, BUN, DENO, ROOT, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

const folder = temporaryFolder();
after(() => folder[Symbol.dispose]());
const tarball = await packTarball(folder.path);
const [[bun], [deno]] = [BUN, DENO];
const PROGRAMS = { bun, deno, node: NODES[0] };
const chr1 = new Random(1).bases(5000);
const subpaths = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports);

const repository = join(folder.path, "genoseek.git");
await copyCheckout(repository);
for (const words of [["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]]) {
  await succeed(["git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...words], {
    cwd: repository,
  });
}

/** It has every export loaded, and sees for itself that a worker answers. */
const PROGRAM = `
${subpaths.map((subpath) => `import "genoseek${subpath.slice(1)}";`).join("\n")}
import { open, pack } from "genoseek";
import { createHandler } from "genoseek/http";
import { IndexedFasta } from "genoseek/indexedfasta";
import { memory } from "genoseek/memory";

const ready = new Promise<void>((resolve) => {
  globalThis.Worker = class extends Worker {
    constructor(script: string | URL, options?: WorkerOptions) {
      super(script, options);
      this.addEventListener("message", () => resolve());
    }
  };
});
async function* large(): AsyncGenerator<Uint8Array> {
  yield new TextEncoder().encode(">large\\n");
  const lines = new TextEncoder().encode("ACGTTGCAAC\\n".repeat(100_000));
  for (let i = 0; i < 40; i++) yield lines;
  await ready;
}
const store = memory();
await pack(["a.fa", { name: "b", data: large() }], store, { threads: 3 });
const archive = await open(store);
const bases: string = await archive.sequence("chr1", { sample: "a", start: 10, end: 20 });
const response = await createHandler(archive)(new Request("http://localhost/samples/b/sequence?region=large:1-4"));
console.log(bases, await response.text(), await new IndexedFasta({ archive, sample: "a" }).getSequenceSize("chr1"));
await archive.close();
// @ts-expect-error: this would pass if the types had decayed to any.
export const wrong: number = archive.format;
`;

async function install(name, words) {
  const cwd = join(folder.path, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  writeFileSync(join(cwd, "a.fa"), formatFasta([["chr1", chr1]]));
  writeFileSync(join(cwd, "program.ts"), PROGRAM);
  await succeed(words, { cwd });
  return cwd;
}

/** An environment whose PATH has these programs and no other. */
function only(cwd, ...programs) {
  const PATH = join(cwd, `path-${programs.join("-")}`);
  mkdirSync(PATH, { recursive: true });
  for (const program of programs) {
    symlinkSync(realpathSync(PROGRAMS[program]), join(PATH, program));
  }
  return { PATH, npm_execpath: undefined };
}

async function assertCommand(words, cwd, env?) {
  await succeed([...words, "pack", "a.fa", "--force", "-o", "a b.gsk"], { cwd, env });
  assert.equal(
    await succeed([...words, "get", "--", "a b.gsk", "chr1:11-20"], { cwd, env }),
    `>chr1:11-20\n${chr1.slice(10, 20)}\n`,
  );
  assert.equal((await attempt([...words, "get"], { cwd, env })).status, 2);
}

async function assertRuns(cwd, runtimes) {
  for (const [name, runtime] of Object.entries(runtimes)) {
    assert.equal(
      await succeed([...runtime, "program.ts"], { cwd }),
      `${chr1.slice(10, 20)} ACGT 5000\n`,
    );
    await assertCommand([join(cwd, "node_modules", ".bin", "genoseek")], cwd, only(cwd, name));
  }
  await assertCommand([bun, "x", "--no-install", "genoseek"], cwd, only(cwd));
  if (runtimes.deno) await assertCommand([...DENO, "npm:genoseek"], cwd);
}

test("the tarball installs with npm, runs under Bun and Deno, and type-checks", async () => {
  const cwd = await install("npm-tarball", [...NPM_INSTALL, tarball]);
  await assertRuns(cwd, { bun: BUN, deno: DENO });
  const { status, stderr } = await attempt([join(cwd, "node_modules", ".bin", "genoseek")], {
    env: only(cwd),
  });
  assert.equal(status, 1);
  assert.match(stderr, /^genoseek: Bun, Deno or Node is needed.*\n$/);

  await succeed([deno, "check", "program.ts"], { cwd });
  // With no cloud SDK imported, every declaration is checked, and with no types of any runtime.
  writeFileSync(join(cwd, "plain.ts"), PROGRAM.replace(/import "genoseek\/(s3|gcs)";/g, ""));
  const tsc = [join(BIN, "tsc"), "--noEmit", "--strict", "--target", "es2022"];
  await succeed([...tsc, "--module", "nodenext", "plain.ts"], { cwd });
  await succeed([...tsc, "--module", "preserve", "--skipLibCheck", "program.ts"], { cwd });
});

test("a git URL installs with npm, and runs under Bun and Deno", async () => {
  await assertRuns(await install("npm-git", [...NPM_INSTALL, `git+file://${repository}`]), {
    bun: BUN,
    deno: DENO,
  });
});

test("the tarball installs with Bun, and runs under Bun and Deno", async () => {
  await assertRuns(await install("bun-tarball", [bun, "add", tarball]), { bun: BUN, deno: DENO });
});

test("a git URL installs with Bun, and runs with no build", async () => {
  await assertRuns(await install("bun-git", [bun, "add", `git+file://${repository}`]), {
    bun: BUN,
  });
});

test("a global install finds each runtime", async () => {
  const prefix = join(folder.path, "prefix");
  const cwd = await install("global", [...NPM_INSTALL, "--global", "--prefix", prefix, tarball]);
  for (const name of Object.keys(PROGRAMS)) {
    await assertCommand([join(prefix, "bin", "genoseek")], cwd, only(cwd, name));
  }
});
