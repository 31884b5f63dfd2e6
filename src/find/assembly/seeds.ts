// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
import { markGenes } from "./genes.ts";
import { markPatterns } from "./patterns.ts";

/** Marks every seed in `count` codes, of which the first is the target's base `origin`. */
export function markSeeds(codes: usize, count: i32, origin: i32): void {
  markGenes(codes, count, origin);
  markPatterns(codes, count, origin);
}
