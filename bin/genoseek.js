#!/bin/sh
":" //; PATH="$PATH:${0%/*}"; bun=bun; case "$npm_execpath" in */bun|*/bun.exe) bun=$npm_execpath;; esac
":" //; command -v "$bun" >/dev/null && exec "$bun" --no-env-file "$0" "$@"
":" //; command -v deno >/dev/null && exec deno run -A "$(command -p readlink -f "$0")" "$@"
":" //; echo "genoseek: Bun or Deno is needed; install one, as with npm install -g bun" >&2; exit 1

// A shebang can name only one runtime, so the lines above are a shell script that finds either: on
// the PATH, beside this command, or as the Bun whose bunx started it. To JavaScript they do nothing.
// Deno is given the real path, because it does not follow the link that a global install makes.

if ("Bun" in globalThis) {
  // Bun installs from git without building dist/, and needs no build.
  await import(new URL("../src/cli/main.ts", import.meta.url).href);
} else if ("Deno" in globalThis) {
  await import("../dist/src/cli/main.js");
} else {
  console.error("genoseek: Node cannot run it; start it as genoseek, or with bun or deno run -A");
  globalThis.process.exitCode = 1;
}
