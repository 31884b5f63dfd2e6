// A Reed-Solomon erasure code over GF(256), with a Cauchy matrix. The libraries on npm are native
// addons or fix their own matrix, and an archive must be readable from docs/format.md alone.

/** Data shards and parity shards together cannot be more than the field has elements. */
export const MAX_SHARDS = 256;

/** The powers of 2 modulo the polynomial 0x11D, twice over, and their inverse. */
const POWERS = new Uint8Array(510), LOGS = new Uint8Array(256);
for (let i = 0, power = 1; i < 255; i++, power = power << 1 ^ (power & 128 ? 0x11d : 0)) {
  POWERS[i] = POWERS[i + 255] = power;
  LOGS[power] = i;
}

const times = (a: number, b: number): number => a && b && POWERS[LOGS[a] + LOGS[b]];
const inverse = (a: number): number => POWERS[255 - LOGS[a]];

/** What data shard `column` of `count` is multiplied by in parity shard `row`. */
const coefficient = (count: number, row: number, column: number): number =>
  inverse(count + row ^ column);

const products = new Uint8Array(256);

/** Adds `factor` times `source` to `target`. */
function addMultiple(target: Uint8Array, source: Uint8Array, factor: number): void {
  for (let byte = 0; byte < 256; byte++) products[byte] = times(byte, factor);
  for (let i = 0; i < source.length; i++) target[i] ^= products[source[i]];
}

/** Adds parity shard `row` of the data to `target`. Shards that are undefined count as zeros. */
export function addParity(
  target: Uint8Array,
  data: readonly (Uint8Array | undefined)[],
  row: number,
): void {
  data.forEach((shard, column) => {
    if (shard) addMultiple(target, shard, coefficient(data.length, row, column));
  });
}

/**
 * The data shards, with those that are undefined worked out again. Undefined if more are lost than
 * there are parity shards left.
 */
export function recover(
  data: readonly (Uint8Array | undefined)[],
  parity: readonly (Uint8Array | undefined)[],
): Uint8Array[] | undefined {
  const lost = [...data.keys()].filter((column) => !data[column]);
  const rows = [...parity.keys()].filter((row) => parity[row]).slice(0, lost.length);
  if (rows.length < lost.length) return undefined;

  // An equation is the lost shards' coefficients, then the sum that they must come to.
  const equations = rows.map((row) => {
    const equation = new Uint8Array(lost.length + parity[row]!.length);
    equation.set(lost.map((column) => coefficient(data.length, row, column)));
    equation.set(parity[row]!, lost.length);
    addParity(equation.subarray(lost.length), data, row);
    return equation;
  });
  // Gauss-Jordan elimination. Every square part of a Cauchy matrix is invertible, so no pivot is 0.
  for (let i = 0; i < equations.length; i++) {
    const pivot = new Uint8Array(equations[i].length);
    addMultiple(pivot, equations[i], inverse(equations[i][i]));
    for (const equation of equations) addMultiple(equation, pivot, equation[i]);
    equations[i] = pivot;
  }
  return data.map((shard, column) =>
    shard ?? equations[lost.indexOf(column)].subarray(lost.length)
  );
}
