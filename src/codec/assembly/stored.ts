// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// What it takes to write and read a zstd frame of raw blocks with no call into zstd.

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;
const P3: u64 = 0x165667b19e3779f9;
const P4: u64 = 0x85ebca77c2b2ae63;
const P5: u64 = 0x27d4eb2f165667c5;

function round(lane: u64, input: u64): u64 {
  return rotl(lane + input * P2, 31) * P1;
}

function mergeLane(hash: u64, lane: u64): u64 {
  return (hash ^ round(0, lane)) * P1 + P4;
}

/** A zstd frame's checksum: the low half of XXH64 with seed 0. */
export function checksum(at: usize, length: usize): u32 {
  const end = at + length;
  let hash = P5;
  if (length >= 32) {
    let a = P1 + P2, b = P2, c: u64 = 0, d = 0 - P1;
    for (; at + 32 <= end; at += 32) {
      a = round(a, load<u64>(at));
      b = round(b, load<u64>(at, 8));
      c = round(c, load<u64>(at, 16));
      d = round(d, load<u64>(at, 24));
    }
    hash = rotl(a, 1) + rotl(b, 7) + rotl(c, 12) + rotl(d, 18);
    hash = mergeLane(mergeLane(mergeLane(mergeLane(hash, a), b), c), d);
  }
  hash += length;
  for (; at + 8 <= end; at += 8) hash = rotl(hash ^ round(0, load<u64>(at)), 27) * P1 + P4;
  for (; at + 4 <= end; at += 4) hash = rotl(hash ^ (u64(load<u32>(at)) * P1), 23) * P2 + P3;
  for (; at < end; at++) hash = rotl(hash ^ (u64(load<u8>(at)) * P5), 11) * P1;
  hash = (hash ^ (hash >> 33)) * P2;
  hash = (hash ^ (hash >> 29)) * P3;
  return u32(hash ^ (hash >> 32));
}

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
