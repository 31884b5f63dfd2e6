import process from "node:process";

/** A quick run only shows that the suite works, so it writes no figures to the docs. */
export const QUICK: boolean = process.argv.includes("--quick");

/** A size or a count, cut down for a quick run. */
export function scaled(full: number): number {
  return QUICK ? Math.ceil(full / 20) : full;
}
