import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { packTarball } from "../tests/support/package.ts";
import type { Goal } from "./report.ts";
import { type Cost, run } from "./run.ts";
import { DENO, denoGoal, inRepository, type Runtime, RUNTIMES } from "./runtimes.ts";
import { DISK, scratch } from "./scratch.ts";

// In a checkout, Deno first reads every module that the command may ever import. In node_modules it
// loads only those that it does import, as Bun does in both places.

const project = scratch(DISK);
const home = project.file("node_modules/genoseek");
mkdirSync(home, { recursive: true });
await run(["tar", "-xf", await packTarball(project.path), "-C", home, "--strip-components=1"]);
symlinkSync(inRepository("node_modules"), `${home}/node_modules`);
writeFileSync(project.file("package.json"), '{ "type": "module" }');

const INSTALLED: Runtime = {
  ...DENO,
  name: "Deno, installed",
  genoseek: (...words) => [DENO.program, "run", "-A", `${home}/bin/genoseek.js`, ...words],
};

/** The ways to run the command that differ on a short job. */
export const WAYS: readonly Runtime[] = [...RUNTIMES, INSTALLED];

/** Deno's time against Bun's, in the checkout and installed. */
export function denoGoals(job: string, costs: Record<string, Cost>): Goal[] {
  const installed = { ...costs, "genoseek (Deno)": costs[`genoseek (${INSTALLED.name})`] };
  return [denoGoal(job, costs), denoGoal(`${job}, installed`, installed)];
}
