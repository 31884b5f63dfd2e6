// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Turns a whole block back into its original bytes.

import { applyLines, applyRuns, isPlain } from "./layout.ts";
import { unpack } from "./unpack.ts";

/**
 * Lays a block out as `size` bytes at `out`, and returns false if it does not fit them. `source`
 * holds all its bases as they are stored. `bases` and `spare` are room to work in.
 */
export function writeText(
  wide: bool,
  rna: bool,
  source: usize,
  count: i32,
  layout: usize,
  layoutLength: usize,
  headers: usize,
  headerBytes: usize,
  bases: usize,
  spare: usize,
  out: usize,
  size: usize,
): bool {
  const isPacked = !wide && isPlain(layout, layoutLength);
  if (isPacked) bases = source;
  else {
    if (wide) memory.copy(bases, source, count);
    else unpack(source, count, rna, bases);
    if (!applyRuns(layout, layoutLength, count, bases, 0, count)) return false;
  }
  const next = load<u8>(headers + headerBytes);
  store<u8>(headers + headerBytes, 10);
  const fits = applyLines(bases, isPacked, rna, count, headers, headerBytes, spare, out, size);
  store<u8>(headers + headerBytes, next);
  return fits;
}
