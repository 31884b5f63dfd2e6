// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.

const COUNTS: usize = memory.data(256 * 4);
const SEEN_BITS = 12;
const SEEN: usize = memory.data(4 << SEEN_BITS);

/** About what share of these bytes zstd would save, from a sample of an eighth of them. */
export function likelyGain(at: usize, length: usize): f64 {
  memory.fill(COUNTS, 0, 256 * 4);
  memory.fill(SEEN, 0, 4 << SEEN_BITS);
  const samples = length >> 4;
  let repeats = 0;
  for (let i: u32 = 0; i < samples; i++) {
    // Uneven steps, so that a repeat is seen at any distance.
    const word = load<u32>(at + i * 16 + (((i * i * 0x9e3779b1) >> 16) * 13 >> 16));
    const first = COUNTS + (word & 255) * 4, second = COUNTS + (word >> 24) * 4;
    store<u32>(first, load<u32>(first) + 1);
    store<u32>(second, load<u32>(second) + 1);
    const slot = SEEN + ((word * 0x9e3779b1) >> (32 - SEEN_BITS)) * 4;
    repeats += i32(load<u32>(slot) == word);
    store<u32>(slot, word);
  }
  let squares: f64 = 0;
  for (let i = 0; i < 256; i++) {
    const count = f64(load<u32>(COUNTS + i * 4));
    squares += count * count;
  }
  // Near an even spread, the bits that entropy coding saves are chi-squared over 2 ln 2.
  const total = f64(2 * samples);
  const chiSquared = squares * 256 / total - total - 255;
  return chiSquared / (1.386 * 8 * total) + f64(repeats) * 8 / f64(samples);
}
