import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFile, execFileSync } from "node:child_process";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { file } from "../../adapters/file.ts";
import { hasCode } from "../../src/base/errors.ts";
import { assertBytes, failure, MIB, noise, piecesOf, temporaryFolder } from "../support/storage.ts";

const isDeno = "Deno" in globalThis;
const bytes = noise(1, 3 * MIB);

/** Runs `body`, with `file` and `pieces` at hand, in a process of this runtime. */
async function run(body: string, { permissions = ["-A"], before = ":" } = {}) {
  using folder = temporaryFolder();
  const script = `${folder.path}/script.mjs`;
  fs.writeFileSync(
    script,
    `import { file } from "${new URL("../../adapters/file.ts", import.meta.url)}";
    async function* pieces(...all) { yield* all; }
    try { ${body} } catch (error) { console.log(error.code, error.message); }`,
  );
  const runtime = [process.execPath, ...isDeno ? ["run", "--no-prompt", ...permissions] : []];
  const { stdout } = await promisify(execFile)("sh", [
    "-c",
    `${before}; exec "$@"`,
    "sh",
    ...runtime,
    script,
  ]);
  return stdout.trim();
}

test("replacing keeps the mode and writes through links", async () => {
  using folder = temporaryFolder();
  const [real, link] = [`${folder.path}/real`, `${folder.path}/link`];
  fs.symlinkSync("real", link);
  await file(link).write(piecesOf(noise(2, 5)));
  fs.chmodSync(real, 0o640);
  await file(link).write(piecesOf(bytes), { replace: true });
  assert.ok(fs.lstatSync(link).isSymbolicLink());
  assert.equal(fs.statSync(real).mode & 0o777, 0o640);
  assertBytes(fs.readFileSync(real), bytes);
});

test("a pipe is written and read in place, and `open` leaves it alone", async () => {
  using folder = temporaryFolder();
  const pipe = file(`${folder.path}/pipe`);
  execFileSync("mkfifo", [pipe.name]);
  await failure(pipe.open(10), "unsupported");
  const [read] = await Promise.all([
    Array.fromAsync(pipe.download!(), (chunk) => chunk.slice()).then((all) => Buffer.concat(all)),
    pipe.write(piecesOf(bytes), { replace: true }),
  ]);
  assertBytes(read, bytes);
  assert.ok(fs.statSync(pipe.name).isFIFO());
});

test("a folder and a missing folder are named as such", async () => {
  using folder = temporaryFolder();
  await failure(file(folder.path).open(1), "invalid-argument", /is a folder/);
  await failure(
    file(folder.path).write(piecesOf(), { replace: true }),
    "invalid-argument",
    /is a folder/,
  );
  await failure(file(`${folder.path}/no/a`).write(piecesOf()), "not-found", /no such folder/);
  await file(`${folder.path}/${"n".repeat(255)}`).write(piecesOf(bytes));
});

test("a file that is written to while it is open has changed", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a`;
  fs.writeFileSync(path, bytes);
  const object = await file(path).open(0);
  const target = new Uint8Array(10);
  object.local!.readInto(target, 7);
  assertBytes(target, bytes.subarray(7, 17));
  fs.truncateSync(path, 100);
  await failure(object.read(0, 10), "changed");
  assert.throws(() => object.local!.readInto(target, 95), (error) => hasCode(error, "changed"));
  await object.close();
});

test("a write that runs out of room leaves the old file", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a`;
  fs.writeFileSync(path, "old");
  const write = `await file("${path}").write(pieces(new Uint8Array(64 << 20)), { replace: true })`;
  assert.match(await run(write, { before: "trap '' XFSZ; ulimit -f 40000" }), /^io cannot write/);
  assert.deepEqual([fs.readdirSync(folder.path), fs.readFileSync(path, "utf8")], [["a"], "old"]);
});

test("appends that race from several processes are all kept, past a dead writer's claim", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a`;
  fs.writeFileSync(path, "");
  fs.writeFileSync(`${folder.path}/.a.genoseek-dead.claim`, "unfinished");
  const outputs = await Promise.all([1, 2, 3].map((byte) =>
    run(`for (let done = 0; done < 60;) {
      const old = await file("${path}").open(0);
      await file("${path}").write(pieces(old, Uint8Array.of(${byte})), { replace: old })
        .then(() => done++, (error) => { if (error.code !== "changed") throw error; });
      await old.close();
    }`)
  ));
  assert.deepEqual(outputs, ["", "", ""]);
  assertBytes(
    fs.readFileSync(path).sort(),
    ...[1, 2, 3].map((byte) => new Uint8Array(60).fill(byte)),
  );
  assert.deepEqual(fs.readdirSync(folder.path).sort(), [".a.genoseek-dead.tmp", "a"]);
});

test(
  "Deno's least permissions suffice, and a missing one is named",
  { skip: !isDeno },
  async () => {
    using folder = temporaryFolder();
    const path = `${folder.path}/a`;
    const write = (options: string) =>
      `await file("${path}").write(pieces(new Uint8Array(7)), ${options})`;
    const read = `console.log(String((await file("${path}").open(1)).size))`;
    const writing = {
      permissions: [`--allow-read=${folder.path}`, `--allow-write=${folder.path}`],
    };
    assert.equal(await run(write("{}"), writing), "");
    assert.match(await run(write("{}"), writing), /^exists/);
    assert.equal(await run(write("{ replace: true }"), writing), "");
    assert.equal(await run(read, { permissions: [`--allow-read=${path}`] }), "7");
    // With no permission flag at all, node:child_process would add -A.
    assert.match(
      await run(read, { permissions: ["--allow-env"] }),
      /^access-denied .*--allow-read/,
    );
    assert.match(
      await run(write("{ replace: true }"), { permissions: ["--allow-read"] }),
      /--allow-write/,
    );
    assert.match(await run(write("{}"), { permissions: ["--allow-write"] }), /--allow-read/);
    assert.deepEqual(fs.readdirSync(folder.path), ["a"]);
  },
);
