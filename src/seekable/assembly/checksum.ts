// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;
const P3: u64 = 0x165667b19e3779f9;
const P4: u64 = 0x85ebca77c2b2ae63;
const P5: u64 = 0x27d4eb2f165667c5;
/** Deno would build these anew in each round of the loop, so it loads them. */
const FACTORS: usize = memory.data<u64>([P1, P2]);

function round(lane: u64, input: u64, p1: u64 = P1, p2: u64 = P2): u64 {
  return rotl(lane + input * p2, 31) * p1;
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
    const p1 = load<u64>(FACTORS), p2 = load<u64>(FACTORS, 8);
    for (const last = end - 32; at <= last; at += 32) {
      a = round(a, load<u64>(at), p1, p2);
      b = round(b, load<u64>(at + 8), p1, p2);
      c = round(c, load<u64>(at + 16), p1, p2);
      d = round(d, load<u64>(at + 24), p1, p2);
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
