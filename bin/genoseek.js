#!/bin/sh
":" //; PATH="$PATH:${0%/*}"; bun=bun; case "$npm_execpath" in */bun|*/bun.exe) bun=$npm_execpath;; esac
":" //; command -v "$bun" >/dev/null && exec "$bun" --no-env-file "$0" "$@"
":" //; command -v deno >/dev/null && exec deno run -A --node-modules-dir=manual "$(command -p readlink -f "$0")" "$@"
":" //; { /bin/sh -c 'kill -HUP $$'; } 2>/dev/null && export GENOSEEK_NOHUP=1
":" //; command -v node >/dev/null && exec node "$0" "$@"
":" //; echo "genoseek: Bun, Deno or Node is needed, and none of them is on the PATH" >&2; exit 1

// A shebang can name only one runtime, so the lines above are a shell script that looks for each: on
// the PATH, beside this command, or as the Bun whose bunx started it. To JavaScript they do nothing.
// Deno is given the real path, because it does not follow the link that a global install makes.
// Such an install has no project around it either, so Deno must be told to look in node_modules.

// A runtime that is too old must get as far as the message, so there is no top-level await here.
const { process } = globalThis;

// Node stops ignoring SIGHUP as it starts, which would undo `nohup`. The script above tests for that.
if (!("Deno" in globalThis) && process.env.GENOSEEK_NOHUP) process.on("SIGHUP", () => {});

// Bun installs from git without building dist/, and needs no build.
const source = (path) => import(new URL(`../src/${path}.ts`, import.meta.url).href);
const isBun = "Bun" in globalThis;

(isBun ? source("runtime/version") : import("../dist/src/runtime/version.js")).then(({ tooOld }) => {
  const problem = tooOld(process.versions);
  if (!problem) return isBun ? source("cli/main") : import("../dist/src/cli/main.js");
  console.error(`genoseek: ${problem}`);
  process.exit(1);
});
