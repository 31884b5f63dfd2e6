// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// CRC-32 with no carry-less multiplication, which WebAssembly lacks. The CRC's polynomial divides
// x^300 + x^155 + x^117 + x^89 + 1, and so also that sum with x^32 or x^128 for x. A piece of 4
// or 16 bytes can therefore be dropped if it is xored into those 145, 183, 211 and 300 further on.
// That leaves 300 large pieces, and of those 300 small ones, which go through tables.

const SPAN: usize = 300 * 16;
/** 28 large pieces, which is how far two of the terms lie apart. */
const ROW: usize = 28 * 16;
/** No piece of five rows depends on another of them. */
const TILE: usize = 5 * ROW;
/** Bytes that are dropped between two moves of the window. */
const STEP: usize = 28 * TILE;
/** The last 300 pieces that were dropped, then room for the next. */
const WINDOW: usize = memory.data(i32(SPAN + STEP), 64);
const REST: usize = memory.data(i32(SPAN), 64);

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

/** Xors `length` bytes at `at` with the pieces that were dropped before each, and stores that `to`. */
function fold<Piece>(at: usize, length: usize, to: usize): void {
  for (let i: usize = 0; i < length; i += 16) {
    const near = v128.xor(
      v128.load(i, WINDOW + 155 * sizeof<Piece>()),
      v128.load(i, WINDOW + 117 * sizeof<Piece>()),
    );
    const far = v128.xor(v128.load(i, WINDOW + 89 * sizeof<Piece>()), v128.load(i, WINDOW));
    v128.store(to + i, v128.xor(v128.xor(near, far), v128.load(at + i)));
  }
}

/** Drops the large piece at `at + i`, given its term 89. Returns its term 117. */
// @inline
function drop(at: usize, i: usize, before: v128): v128 {
  const next = v128.load(i, WINDOW + 117 * 16);
  const others = v128.xor(v128.load(i, WINDOW + 155 * 16), v128.load(i, WINDOW));
  const sum = v128.xor(v128.xor(before, next), v128.xor(others, v128.load(at + i)));
  v128.store(i, sum, WINDOW + SPAN);
  return next;
}

/** `fold` for whole tiles of large pieces. Down a column, one piece's term 117 is the next one's 89. */
function foldTiles(at: usize, length: usize): void {
  for (let tile: usize = 0; tile < length; tile += TILE) {
    for (let i = tile; i < tile + ROW; i += 16) {
      const term = drop(at, i + ROW, drop(at, i, v128.load(i, WINDOW + 89 * 16)));
      drop(at, i + 4 * ROW, drop(at, i + 3 * ROW, drop(at, i + 2 * ROW, term)));
    }
  }
}

/** Leaves 300 pieces in `REST` with the same remainder as `crc` followed by these whole vectors. */
function shorten<Piece>(crc: u32, at: usize, length: usize): void {
  const span = 300 * sizeof<Piece>(), tail = at + length - span;
  memory.fill(WINDOW, 0, span);
  store<u32>(WINDOW, crc);
  for (let step: usize = 0; at < tail; at += step) {
    step = min(STEP, tail - at);
    if (sizeof<Piece>() == 16 && step >= TILE) foldTiles(at, step -= step % TILE);
    else fold<Piece>(at, step, WINDOW + span);
    memory.copy(WINDOW, WINDOW + step, span);
  }
  // The last 300 are never dropped, and so add nothing to each other.
  memory.fill(WINDOW + span, 0, span);
  fold<Piece>(tail, span, REST);
}

/** The CRC-32 of gzip. */
export function crc32(at: usize, length: usize): u32 {
  if (load<u32>(TABLES + 4) == 0) fillTables();
  if (length < 2 * SPAN) return ~byTables(~0, at, length);
  shorten<v128>(~0, at, length & ~15);
  shorten<u32>(0, REST, SPAN);
  return ~byTables(byTables(0, REST, 300 * 4), at + (length & ~15), length & 15);
}
