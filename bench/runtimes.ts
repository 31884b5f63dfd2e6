import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Entries } from "./race.ts";
import { type Goal, goal, times } from "./report.ts";
import { type Command, type Cost, run } from "./run.ts";

/** The absolute path of a file of this repository. */
export function inRepository(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export interface Runtime {
  readonly name: string;
  readonly program: string;
  genoseek(...words: string[]): Command;
  /** A script of bench/clients. */
  client(name: string, ...words: string[]): Command;
}

function runtime(name: string, program: string, ...flags: string[]): Runtime {
  const script = (path: string): Command => [program, ...flags, inRepository(path)];
  return {
    name,
    program,
    genoseek: (...words) => [...script("src/cli/main.ts"), ...words],
    client: (name, ...words) => [...script(`bench/clients/${name}.ts`), ...words],
  };
}

export const BUN: Runtime = runtime("Bun", process.execPath);
export const DENO: Runtime = runtime("Deno", inRepository("node_modules/.bin/deno"), "run", "-A");
export const RUNTIMES: readonly Runtime[] = [BUN, DENO];
export const genoseek: Runtime["genoseek"] = BUN.genoseek;

/** An entry for each runtime, named like `genoseek (Bun)`. */
export function underEach(
  name: string,
  once: (runtime: Runtime) => Promise<Cost>,
  runtimes: readonly Runtime[] = RUNTIMES,
): Entries {
  return Object.fromEntries(runtimes.map((each) => [`${name} (${each.name})`, () => once(each)]));
}

export const EMPTY_SCRIPTS: Entries = underEach(
  "empty script",
  (each) => run(each.client("empty")),
);

/** Deno's time against Bun's, for the entries `name`, less that of the entries `startUp`. */
export function denoGoal(
  job: string,
  costs: Record<string, Cost>,
  name = "genoseek",
  startUp = "empty script",
): Goal {
  const net = (runtime: string): number =>
    costs[`${name} (${runtime})`].seconds - costs[`${startUp} (${runtime})`].seconds;
  const what = `${job}: Deno's time against Bun's, less start-up`;
  return goal(what, net("Deno") / net("Bun"), "at most", 1.3, times);
}
