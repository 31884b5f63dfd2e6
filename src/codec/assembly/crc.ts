// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// CRC-32 with no carry-less multiplication, which WebAssembly lacks. The CRC's polynomial divides
// x^300 + x^155 + x^117 + x^89 + 1, and so also that sum with x^128 for x. A vector of the input can
// therefore be dropped if it is xored into those 145, 183, 211 and 300 further on. That leaves 300,
// which go through tables.

const SPAN: usize = 300 * 16;
/** The last 300 vectors that were dropped. Zeros follow, for those that never are. */
const RING: usize = memory.data(i32(2 * SPAN), 64);

/** The remainder of each byte, then of each followed by one zero, and so on up to seven. */
const TABLES: usize = memory.data(8 * 1024);

function fillTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    store<u32>(byte * 4, crc, TABLES);
  }
  for (let at: usize = 0; at < 7 * 1024; at += 4) {
    const crc = load<u32>(at, TABLES);
    store<u32>(at, (crc >> 8) ^ load<u32>((crc & 255) * 4, TABLES), TABLES + 1024);
  }
}

function byTables(crc: u32, at: usize, length: usize): u32 {
  for (; length >= 8; length -= 8, at += 8) {
    const low = crc ^ load<u32>(at), high = load<u32>(at, 4);
    crc = load<u32>((high & 255) * 4, TABLES + 3072) ^
      load<u32>(((high >> 8) & 255) * 4, TABLES + 2048) ^
      load<u32>(((high >> 16) & 255) * 4, TABLES + 1024) ^
      load<u32>((high >> 24) * 4, TABLES) ^
      (load<u32>((low & 255) * 4, TABLES + 7168) ^
        load<u32>(((low >> 8) & 255) * 4, TABLES + 6144)) ^
      (load<u32>(((low >> 16) & 255) * 4, TABLES + 5120) ^
        load<u32>((low >> 24) * 4, TABLES + 4096));
  }
  for (; length; length--, at++) {
    crc = (crc >> 8) ^ load<u32>(((crc ^ load<u8>(at)) & 255) * 4, TABLES);
  }
  return crc;
}

/** From the ring's slot `index` to that of the vector which was dropped `distance` earlier. */
// @inline
function wayBack(index: usize, distance: usize): usize {
  return (index < distance ? SPAN : 0) - distance * 16;
}

/** Drops vectors from `at` on into the ring, from slot `index` until a load would wrap around. */
function drop(at: usize, index: usize): usize {
  const stop: usize = index < 145 ? 145 : index < 183 ? 183 : index < 211 ? 211 : 300;
  const a = wayBack(index, 145), b = wayBack(index, 183), c = wayBack(index, 211);
  const first = RING + index * 16, end = RING + stop * 16, input = at - first;
  for (let slot = first; slot < end; slot += 16) {
    const near = v128.xor(v128.load(slot + a), v128.load(slot + b));
    const far = v128.xor(v128.load(slot + c), v128.load(slot));
    v128.store(slot, v128.xor(v128.xor(near, far), v128.load(slot + input)));
  }
  return stop - index;
}

/** The CRC-32 of gzip. */
export function crc32(at: usize, length: usize): u32 {
  if (load<u32>(TABLES + 4) == 0) fillTables();
  if (length < 2 * SPAN) return ~byTables(~0, at, length);

  // The first round is a short one, so that the last ends where the ring does.
  const dropped = (length - SPAN) / 16, tail = at + dropped * 16;
  let index = 299 - (dropped - 1) % 300;
  memory.fill(RING, 0, SPAN);
  store<u32>(RING + index * 16, ~0);
  while (at < tail) {
    const count = drop(at, index);
    at += count * 16;
    index = (index + count) % 300;
  }
  for (let slot: usize = 0; slot < SPAN; slot += 16) {
    const near = v128.xor(v128.load(slot, RING + 155 * 16), v128.load(slot, RING + 117 * 16));
    const far = v128.xor(v128.load(slot, RING + 89 * 16), v128.load(slot, RING));
    v128.store(slot, v128.xor(v128.xor(near, far), v128.load(tail + slot)), RING);
  }
  return ~byTables(byTables(0, RING, SPAN), tail + SPAN, length - dropped * 16 - SPAN);
}
