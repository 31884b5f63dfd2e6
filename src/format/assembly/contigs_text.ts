// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Spells out a header's new text as literals and as copies of the page's earlier text.

import {
  COPIED,
  COPY,
  DISTANCE,
  LF,
  LITERAL,
  literalContexts,
  RESUME,
  STEPS,
  STOP,
} from "./contigs_model.ts";
import { BIT, encodeNumber, encodeTree, NUMBER } from "./range_coder.ts";

const MAX_HASH_BITS = 15;
const MAX_TRIES = 24;
/** Text that known fields covered is indexed only this far back from a new text. */
const LOOK_BACK: usize = 256;
/** About how many bits a literal takes, and a copy besides its distance and length. */
const LITERAL_BITS = 6;
const COPY_BITS = 7;

/** For each hash of four bytes, its latest address. `links` leads from there to the earlier ones. */
const HEADS: usize = memory.data(4 << MAX_HASH_BITS, 16);
let links: usize = 0;
let hashShift: u32 = 0;
let indexed: usize = 0;

/** The copy that `search` found. */
let foundLength: usize = 0;
let foundDistance: usize = 0;

/** The text lies from `start` to `end`, and `linksAt` has four bytes for each of its bytes. */
export function startTexts(start: usize, end: usize, linksAt: usize): void {
  const bits = min(max(30 - i32(clz(end - start)), 4), MAX_HASH_BITS);
  memory.fill(HEADS, 0, 4 << bits);
  hashShift = 32 - bits;
  indexed = start;
  links = linksAt - start * 4;
}

// @inline
function headOf(at: usize): usize {
  return HEADS + ((load<u32>(at) * 0x9e3779b1) >> hashShift) * 4;
}

/** How many of the `most` bytes at `a` and `b` agree before the first that does not. */
// @inline
export function sharedLength(a: usize, b: usize, most: usize): usize {
  let length: usize = 0;
  let differing: i32;
  do {
    differing = i8x16.bitmask(i8x16.ne(v128.load(a + length), v128.load(b + length)));
    length += ctz(differing | 0x10000);
  } while (!differing && length < most);
  return min(length, most);
}

// @inline
function bitLength(value: usize): i32 {
  return 32 - i32(clz(value));
}

/** Finds the best copy for the text at `at`, and returns about how many bits it saves. */
function search(at: usize, end: usize, lastDistance: usize): i32 {
  for (; indexed < at; indexed++) {
    const head = headOf(indexed);
    store<u32>(links + indexed * 4, load<u32>(head));
    store<u32>(head, indexed);
  }
  const most = end - at;
  let longest = sharedLength(at, at - lastDistance, most);
  let best = i32(longest) * LITERAL_BITS - COPY_BITS - bitLength(longest);
  foundLength = longest;
  foundDistance = lastDistance;
  let source = load<u32>(headOf(at));
  for (let tries = MAX_TRIES; source && tries && longest < most; tries--) {
    if (load<u8>(source + longest) == load<u8>(at + longest)) {
      const length = sharedLength(at, source, most);
      const saved = i32(length) * LITERAL_BITS - COPY_BITS - bitLength(length) -
        bitLength(at - source) - 2;
      if (saved > best) {
        best = saved;
        foundLength = longest = length;
        foundDistance = at - source;
      }
    }
    source = load<u32>(links + source * 4);
  }
  return best;
}

/** `distance` leads back to the text that this one is most likely to resemble. */
export function encodeText(start: usize, end: usize, distance: usize): void {
  if (start - indexed > LOOK_BACK) indexed = start - LOOK_BACK;
  let step = STOP;
  let saved = start < end ? search(start, end, distance) : 0;
  for (let at = start; at < end;) {
    const contexts = STEPS + step * 4 * BIT;
    const length = foundLength;
    const from = foundDistance;
    // A copy gives way to a literal if a better copy begins at the next byte.
    const savedNext = at + 1 < end && (saved <= 0 || at + length < end)
      ? search(at + 1, end, distance)
      : 0;
    if (saved <= 0 || savedNext > saved) {
      encodeTree(contexts, 2, step = LITERAL);
      encodeTree(literalContexts(load<u8>(at - 1)), 8, load<u8>(at));
      at++;
      saved = savedNext;
      continue;
    }
    encodeTree(contexts, 2, step = from == distance ? RESUME : COPY);
    if (step == COPY) encodeNumber(DISTANCE, (distance = from) - 1);
    encodeNumber(COPIED + (step - COPY) * NUMBER, length - 1);
    at += length;
    if (at < end) saved = search(at, end, distance);
  }
  if (start == end || load<u8>(end - 1) != LF) encodeTree(STEPS + step * 4 * BIT, 2, STOP);
}
