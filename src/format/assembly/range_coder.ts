// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// An adaptive binary range coder, for the numbers that describe a block. On the few hundred bytes
// that most blocks have, it beats zstd, which must send its tables first. See docs/format.md.

/** A context: the chance of a 0 in its low half (xor 0x8000, so that zeros are a fresh one). */
export const BIT: usize = 4;
export const BYTE: usize = 256 * BIT;
/** A tree for the bit length, then a tree for the top two bits at each length. */
export const NUMBER: usize = (32 + 32 * 4) * BIT;

const MAX_COUNT: u32 = 254;
const RATES: usize = memory.data(256 * 2);
for (let count: u32 = 0; count <= MAX_COUNT; count++) {
  store<u16>(RATES + count * 2, 65536 / (count + 2));
}

let low: u64 = 0;
let range: u32 = 0;
let code: u32 = 0;
let first: usize = 0;
let cursor: usize = 0;
let limit: usize = 0;

// @inline
function adapt(context: usize, state: u32, chance: u32, bit: u32): void {
  const count = state >> 16;
  const rate = u32(load<u16>(RATES + count * 2));
  const next = select<u32>(
    chance - ((chance * rate) >> 16),
    chance + (((65536 - chance) * rate) >> 16),
    bit,
  );
  store<u32>(context, (next ^ 0x8000) | ((count + u32(count < MAX_COUNT)) << 16));
}

export function startEncoding(output: usize, capacity: usize): void {
  low = 0;
  range = 0xffffffff;
  first = cursor = output;
  limit = output + capacity;
}

function shiftOut(): void {
  if (cursor == limit) unreachable();
  if (low >> 32) {
    let at = cursor - 1;
    while (load<u8>(at) == 255) store<u8>(at--, 0);
    store<u8>(at, load<u8>(at) + 1);
  }
  store<u8>(cursor++, u32(low >> 24));
  low = (low & 0xffffff) << 8;
  range <<= 8;
}

/** Returns the stream's length. Trailing zeros are left out, since the decoder supplies them. */
export function finishEncoding(): i32 {
  low += 0xffffff;
  shiftOut();
  while (cursor > first && load<u8>(cursor - 1) == 0) cursor--;
  return i32(cursor - first);
}

// @inline
export function encodeBit(context: usize, bit: u32): void {
  const state = load<u32>(context);
  const chance = (state & 0xffff) ^ 0x8000;
  const bound = (range >> 16) * chance;
  low += select<u32>(bound, 0, bit);
  range = select<u32>(range - bound, bound, bit);
  adapt(context, state, chance, bit);
  while (range < 1 << 24) shiftOut();
}

export function encodeTree(contexts: usize, bits: i32, value: u32): void {
  for (let node: u32 = 1; bits > 0;) {
    const bit = (value >> --bits) & 1;
    encodeBit(contexts + node * BIT, bit);
    node = node * 2 + bit;
  }
}

export function encodeNumber(contexts: usize, value: u32): void {
  value++;
  let bits = 31 - i32(clz(value));
  encodeTree(contexts, 5, bits);
  const modelled = min(bits, 2);
  encodeTree(contexts + (32 + bits * 4) * BIT, modelled, value >> (bits - modelled));
  for (bits -= modelled; bits > 0;) {
    const step = min(bits, 8);
    bits -= step;
    range >>= step;
    low += u64(range) * ((value >> bits) & ((1 << step) - 1));
    while (range < 1 << 24) shiftOut();
  }
}

function shiftIn(): void {
  code = (code << 8) | (cursor < limit ? u32(load<u8>(cursor++)) : 0);
  range <<= 8;
}

export function startDecoding(input: usize, length: usize): void {
  cursor = input;
  limit = input + length;
  for (let i = 0; i < 4; i++) shiftIn();
  range = 0xffffffff;
}

// @inline
export function decodeBit(context: usize): u32 {
  const state = load<u32>(context);
  const chance = (state & 0xffff) ^ 0x8000;
  const bound = (range >> 16) * chance;
  const bit = u32(code >= bound);
  code -= select<u32>(bound, 0, bit);
  range = select<u32>(range - bound, bound, bit);
  adapt(context, state, chance, bit);
  while (range < 1 << 24) shiftIn();
  return bit;
}

export function decodeTree(contexts: usize, bits: i32): u32 {
  let node: u32 = 1;
  for (let i = 0; i < bits; i++) node = node * 2 + decodeBit(contexts + node * BIT);
  return node - (1 << bits);
}

/** A damaged stream can give any number, so results are cut to 2^29, where sums cannot overflow. */
export function decodeNumber(contexts: usize): i32 {
  let bits = i32(decodeTree(contexts, 5));
  const modelled = min(bits, 2);
  let value = (u32(1) << modelled) | decodeTree(contexts + (32 + bits * 4) * BIT, modelled);
  for (bits -= modelled; bits > 0;) {
    const step = min(bits, 8);
    bits -= step;
    range >>= step;
    const digit = code / range;
    code -= digit * range;
    value = (value << step) | digit;
    while (range < 1 << 24) shiftIn();
  }
  return i32(min<u32>(value - 1, (1 << 29) - 1));
}
