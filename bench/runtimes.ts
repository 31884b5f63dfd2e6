import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { OPTIONS } from "./options.ts";
import type { Entries } from "./race.ts";
import type { Command, Cost } from "./run.ts";

/** The absolute path of a file of this repository. */
export function inRepository(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

/** A way to run genoseek. */
export interface Runtime {
  readonly name: string;
  readonly program: string;
  genoseek(...words: string[]): Command;
  /** A script of bench/clients. Its first argument is the module to import the library from. */
  client(name: string, ...words: string[]): Command;
}

function runtime(name: string, start: Command, moduleAt: (path: string) => string): Runtime {
  return {
    name,
    program: start[0],
    genoseek: (...words) => [...start, moduleAt("src/cli/main"), ...words],
    client: (
      name,
      ...words
    ) => [...start, inRepository(`bench/clients/${name}.mjs`), moduleAt("mod"), ...words],
  };
}

function source(path: string): string {
  return inRepository(`${path}.ts`);
}

let isBuilt = false;

/** Node runs the compiled package, which is built when it is first needed. */
function built(path: string): string {
  if (!isBuilt) {
    execFileSync("node", [inRepository("tools/build_package.mjs")], { stdio: [0, 2, 2] });
  }
  isBuilt = true;
  return inRepository(`dist/${path}.js`);
}

export const BUN: Runtime = runtime("Bun", [process.execPath], source);
export const DENO: Runtime = runtime(
  "Deno",
  [inRepository("node_modules/.bin/deno"), "run", "-A"],
  source,
);
export const NODE: Runtime = runtime("Node", ["node"], built);
export const genoseek: Runtime["genoseek"] = BUN.genoseek;

/** Bun, and the others that `--runtimes` names. */
export const RUNTIMES: readonly Runtime[] = [BUN, DENO, NODE]
  .filter((each) => each === BUN || OPTIONS.runtimes.includes(each.name.toLowerCase()));
for (const name of OPTIONS.runtimes) {
  if (!RUNTIMES.some((each) => each.name.toLowerCase() === name)) {
    throw new Error(`no runtime is called ${name}`);
  }
}

/** The checkout that `--release` names, under the same Bun. */
export const RELEASE: Runtime | undefined = OPTIONS.release
  ? runtime("earlier release", [process.execPath], (path) => join(OPTIONS.release!, `${path}.ts`))
  : undefined;
if (OPTIONS.release && !existsSync(join(OPTIONS.release, "node_modules"))) {
  throw new Error(
    `--release needs a checkout in which npm ci has been run, and ${OPTIONS.release} is none`,
  );
}

/** An entry for each runtime, named like `genoseek (Bun)`. */
export function underEach(name: string, once: (runtime: Runtime) => Promise<Cost>): Entries {
  return Object.fromEntries(RUNTIMES.map((each) => [`${name} (${each.name})`, () => once(each)]));
}
