// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// An anchor is an exact match between a gene and a window of the target, as long as it can be.

export class Anchor {
  inQuery: i32;
  inTarget: i32;
  length: i32;
}

export const MAX_ANCHORS = 1 << 17;
export const ANCHOR: usize = offsetof<Anchor>();

/** The latest anchor on each diagonal, as far as this many slots tell diagonals apart. */
const SLOTS = 4096;
const LATEST: usize = memory.data(SLOTS * 4);

/** The bases that are being compared, as bits. Each has an edge byte on both sides. */
export let query: usize = 0;
export let target: usize = 0;
let anchors: usize = 0;
export let anchorCount = 0;
let shortest = 0;

// @inline
export function anchorAt(index: i32): Anchor {
  return changetype<Anchor>(anchors + index * ANCHOR);
}

export function startAnchors(
  queryBits: usize,
  targetBits: usize,
  room: usize,
  minLength: i32,
): void {
  query = queryBits;
  target = targetBits;
  anchors = room;
  anchorCount = 0;
  shortest = minLength;
}

/** How many bases agree from these positions on. An edge byte always ends the loop. */
// @inline
export function agreeAfter(inQuery: i32, inTarget: i32): i32 {
  let length = 0;
  let unequal = load<u64>(query + inQuery) ^ load<u64>(target + inTarget);
  while (!unequal) {
    length += 8;
    unequal = load<u64>(query + inQuery + length) ^ load<u64>(target + inTarget + length);
  }
  return length + (i32(ctz(unequal)) >> 3);
}

/** How many bases agree just before these positions. */
// @inline
export function agreeBefore(inQuery: i32, inTarget: i32): i32 {
  let length = 0;
  let unequal = load<u64>(query + inQuery - 8) ^ load<u64>(target + inTarget - 8);
  while (!unequal) {
    length += 8;
    unequal = load<u64>(query + inQuery - length - 8) ^ load<u64>(target + inTarget - length - 8);
  }
  return length + (i32(clz(unequal)) >> 3);
}

/** Adds the anchor through these positions, which come in the target's order, unless it is known. */
export function addAnchor(inQuery: i32, inTarget: i32): void {
  const slot = LATEST + ((inTarget - inQuery) & (SLOTS - 1)) * 4;
  let anchor = anchorAt(load<i32>(slot));
  const isKnown = load<i32>(slot) < anchorCount &&
    anchor.inTarget - anchor.inQuery == inTarget - inQuery &&
    inTarget < anchor.inTarget + anchor.length;
  if (isKnown || anchorCount == MAX_ANCHORS) return;
  const after = agreeAfter(inQuery, inTarget);
  const before = agreeBefore(inQuery, inTarget);
  // The codes under an N can make a seed where no base agrees.
  if (after == 0 || before + after < shortest) return;
  store<i32>(slot, anchorCount);
  anchor = anchorAt(anchorCount++);
  anchor.inQuery = inQuery - before;
  anchor.inTarget = inTarget - before;
  anchor.length = before + after;
}
