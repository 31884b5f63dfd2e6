// Compiles the sources into dist/, file for file, because a worker's script is found beside the
// module that starts it. npm runs this on install, on pack, and for a git dependency. Types are not
// checked here, so that a type error never blocks `npm ci`: `npm run check` does that.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { buildWorkerd } from "./build_workerd.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const tsc = join(root, "node_modules", "typescript", "bin", "tsc");

function run(args) {
  // Standard output is left to `npm pack`, whose callers read the tarball's name from it.
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** tsc points the imports of scripts at .js files, but not those of declarations. */
function finishDeclaration(path) {
  const text = readFileSync(path, "utf8")
    .replace(/((?:from |import\()"\.[^"]*)\.ts"/g, '$1.js"');
  const lib = /Disposable|asyncDispose/.test(text)
    ? '/// <reference lib="esnext.disposable" />\n'
    : "";
  writeFileSync(path, lib + text);
}

if (existsSync(tsc)) {
  rmSync(dist, { recursive: true, force: true });
  run([tsc, "--project", "tools/tsconfig.package.json"]);
  for (const name of readdirSync(dist, { recursive: true })) {
    if (name.endsWith(".d.ts")) finishDeclaration(join(dist, name));
  }
  buildWorkerd(root);
} else if (["pack", "publish"].includes(process.env.npm_command)) {
  // A fresh clone. The install runs this script again, with the compiler in place.
  run([process.env.npm_execpath, "ci", "--include=dev", "--no-dry-run", "--loglevel=error"]);
}
