// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Turns a whole block back into its original bytes.

import { insertGaps } from "./gaps.ts";
import { applyLines, applyRuns, isPlain } from "./layout.ts";
import { unpack } from "./unpack.ts";

/**
 * Lays a block out as `size` bytes at `out`, and returns false if it does not fit them. `source`
 * holds its `stored` bases, which are all `count` unless `gaps` lists some. `bases` and `spare` are
 * room to work in.
 */
export function writeText(
  wide: bool,
  rna: bool,
  source: usize,
  stored: i32,
  count: i32,
  gaps: usize,
  layout: usize,
  layoutLength: usize,
  headers: usize,
  headerBytes: usize,
  ends: usize,
  bases: usize,
  spare: usize,
  out: usize,
  size: usize,
): bool {
  const isPacked = !wide && !gaps && isPlain(layout, layoutLength);
  if (isPacked) bases = source;
  else {
    if (wide) memory.copy(bases, source, stored);
    else unpack(source, stored, rna, bases);
    if (!applyRuns(layout, layoutLength, stored, bases, 0, stored)) return false;
    if (gaps) insertGaps(bases, stored, gaps, count);
  }
  const next = load<u8>(headers + headerBytes);
  store<u8>(headers + headerBytes, 10);
  const fits = applyLines(
    bases,
    isPacked,
    rna,
    count,
    headers,
    headerBytes,
    ends,
    spare,
    out,
    size,
  );
  store<u8>(headers + headerBytes, next);
  return fits;
}
