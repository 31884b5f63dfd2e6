// The command line of `npm run bench`, which docs/performance.md describes.

import { join, resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { DISK } from "./scratch.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    collections: { type: "string" },
    release: { type: "string" },
    results: { type: "string", default: join(DISK, "genoseek-results") },
    runtimes: { type: "string", default: "bun,deno,node" },
    scale: { type: "string" },
    seconds: { type: "string" },
    quick: { type: "boolean", default: false },
    prepare: { type: "boolean", default: false },
    publish: { type: "boolean", default: false },
  },
});

/** npm runs a script in the root, wherever it was called. */
function callersPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? ".", path);
}

function positive(flag: string, text: string | undefined, usual: number): number {
  const value = Number(text ?? usual);
  if (!(value > 0 && value < Infinity)) {
    throw new Error(`--${flag} takes a number above 0, not ${text}`);
  }
  return value;
}

export const OPTIONS = {
  sections: positionals,
  collections: values.collections && callersPath(values.collections),
  release: values.release && callersPath(values.release),
  results: callersPath(values.results),
  runtimes: values.runtimes.toLowerCase().split(","),
  scale: positive("scale", values.scale, values.quick ? 0.01 : 1),
  /** How long each entry of a race is repeated for. */
  seconds: positive("seconds", values.seconds, values.quick ? 0.01 : 3),
  prepare: values.prepare,
  publish: values.publish,
} as const;

/** A quick run only shows that the suite works, so it saves no figures. */
export const QUICK: boolean = values.quick;

/** A size or a count, at this run's scale. */
export function scaled(full: number, least = 1): number {
  return Math.max(least, Math.round(full * OPTIONS.scale));
}
