// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Blocks as nodes that copy from each other, and the one way to work out their bases. ../graph.ts
// makes the nodes.

import { forward64, reverse64 } from "./packed.ts";

export const MIN_SEGMENT = 8;
/**
 * A segment: its start, its length, its strand (source * 2, plus 1 for the reverse complement), the
 * source position of its first base, and how many literals and changes come before it. A change is
 * its position * 4, plus what to xor the base there with.
 */
export const SEGMENT: usize = 24;

/** The bases of a block, or its literals alone. ../graph.ts has the same fields. */
// @unmanaged
export class Node {
  count: i32;
  literals: usize;
  /** 0 if the bases are the literals. An empty segment at `count` follows the last. */
  segments: usize;
  segmentCount: i32;
  changes: usize;
  /** For each 2^`signShift` bases, the last segment that starts at or before them, or the first. */
  signs: usize;
  signShift: i32;
  /** The node of each source, or 0 where that is not loaded yet. */
  links: usize;
  /** The bytes that a reader must hold for it. */
  memory: i32;
  /** The last `resolve` that visited it. */
  visit: i32;
  // The rest is for the matcher.
  id: i32;
  isWide: i32;
  /** Whether it may be copied from outside its run. */
  isShallow: i32;
  /** For the literals of a block that has segments, the id of that block's node. Else -1. */
  owner: i32;
  /** For each page of its bases, where that is cached, or 0. */
  pages: usize;
  /** Its number as a source of the block in hand, or -1. */
  source: i32;
}

/** Ends a list of segments. */
export function closeSegments(segment: usize, count: i32, literals: i32, changes: i32): void {
  store<i32>(segment, count);
  store<i32>(segment, 0, 4);
  store<i32>(segment, literals, 16);
  store<i32>(segment, changes, 20);
}

const MAX_DEPTH = 256;
const MAX_WANTED = 8192;
/** The links that the last `resolve` found empty, each as a node and a source's number. */
export const WANTED: usize = memory.data(MAX_WANTED * 8);
/** Of the last `resolve`: how many links it wanted, its steps, and the memory of the nodes it met. */
export const RESOLVED: usize = memory.data(12);

// What `resolve` returns.
const DONE = 0, OUT_OF_BOUNDS = 1, TOO_DEEP = 2;

let output: usize = 0;
let stepsLeft = 0;
let visit = 0;
let wanted = 0;
let memoryMet: i64 = 0;
let failure = DONE;

/**
 * Puts bases `from` to `to` of a node at `out`, which has 16 spare bytes. They are right only if no
 * link was wanted. A step is one stretch of literals, one segment or one change.
 */
export function resolve(node: Node, from: i32, to: i32, out: usize, maxSteps: i32): i32 {
  memory.fill(out, 0, (to - from + 3) >> 2);
  output = out;
  stepsLeft = maxSteps;
  failure = DONE;
  memoryMet = wanted = 0;
  visit++;
  if (from < to) add(node, from, to, 0, false, 0);
  store<i32>(RESOLVED, wanted);
  store<i32>(RESOLVED, maxSteps - stepsLeft, 4);
  store<i32>(RESOLVED, i32(min<i64>(memoryMet, i32.MAX_VALUE)), 8);
  return failure == DONE && stepsLeft < 0 ? TOO_DEEP : failure;
}

/** Fills in a node's `signs`. */
export function placeSigns(node: Node): void {
  let segment = node.segments;
  const last = segment + node.segmentCount * SEGMENT;
  for (let i = 0; i << node.signShift < node.count; i++) {
    while (segment + SEGMENT < last && load<i32>(segment + SEGMENT) <= i << node.signShift) {
      segment += SEGMENT;
    }
    store<usize>(node.signs + i * 4, segment);
  }
}

/** The last segment that starts at or before `base`, or else the first. */
// @inline
export function segmentNear(node: Node, base: i32): usize {
  const sign = node.signs + (base >> node.signShift) * 4;
  let segment = load<usize>(sign);
  // Segments can crowd together, so the step to the right one doubles and then halves.
  let step = SEGMENT;
  const last = node.segments + node.segmentCount * SEGMENT;
  while (segment + step < last && load<i32>(segment + step) <= base) segment += step, step *= 2;
  while (step > SEGMENT) {
    step /= 2;
    if (segment + step < last && load<i32>(segment + step) <= base) segment += step;
  }
  return segment;
}

/**
 * Xors bases `from` to `to` of a node into the output from `at` on, or their reverse complement.
 * A change is an xor too, and the same on both strands, so the order of the pieces does not matter.
 */
function add(node: Node, from: i32, to: i32, at: i32, reverse: bool, depth: i32): void {
  if (node.visit != visit) {
    node.visit = visit;
    memoryMet += node.memory;
  }
  if (!node.segments) return addLiterals(node.literals, from, to - from, at, reverse);
  if (depth == MAX_DEPTH) {
    failure = TOO_DEEP;
    return;
  }
  // Base `b` goes to `zero + b`, or to `zero - 1 - b` in reverse.
  const zero = reverse ? at + to : at - from;
  for (let segment = segmentNear(node, from); from < to; segment += SEGMENT) {
    const start = load<i32>(segment), end = min(to, start + load<i32>(segment, 4));
    if (from < start) {
      const last = min(to, start), first = load<i32>(segment, 16) - (start - from);
      addLiterals(node.literals, first, last - from, reverse ? zero - last : zero + from, reverse);
      from = last;
    }
    if (from >= end) continue;
    if (--stepsLeft < 0 || failure != DONE) return;
    addChanges(node.changes, segment, from, end, zero, reverse);

    const strand = load<i32>(segment, 8), flips = (strand & 1) != 0;
    const link = load<usize>(node.links + (strand >> 1) * 4);
    const position = i64(load<i32>(segment, 12));
    const low = flips ? position - (end - 1 - start) : position + (from - start);
    if (!link) want(node, strand >> 1);
    else if (low < 0 || low + (end - from) > changetype<Node>(link).count) failure = OUT_OF_BOUNDS;
    else {
      const to = reverse ? zero - end : zero + from;
      add(changetype<Node>(link), i32(low), i32(low) + end - from, to, reverse != flips, depth + 1);
    }
    from = end;
  }
}

function want(node: Node, source: i32): void {
  if (wanted == MAX_WANTED) return;
  store<usize>(WANTED + wanted * 8, changetype<usize>(node));
  store<i32>(WANTED + wanted++ * 8, source, 4);
}

// @inline
function addChanges(
  changes: usize,
  segment: usize,
  from: i32,
  to: i32,
  zero: i32,
  reverse: bool,
): void {
  let i = load<i32>(segment, 20);
  const end = load<i32>(segment + SEGMENT, 20);
  for (let high = end; i < high;) {
    const middle = (i + high) >> 1;
    if (load<i32>(changes + middle * 4) >> 2 < from) i = middle + 1;
    else high = middle;
  }
  for (; i < end && load<i32>(changes + i * 4) >> 2 < to; i++, stepsLeft--) {
    const change = load<i32>(changes + i * 4);
    const at = reverse ? zero - 1 - (change >> 2) : zero + (change >> 2);
    const byte = output + (at >> 2);
    store<u8>(byte, load<u8>(byte) ^ u8((change & 3) << ((at & 3) * 2)));
  }
}

/** For each n up to 64, a mask of the first n bases. */
const FIRST: usize = memory.data(65 * 16, 16);
for (let n = 0; n <= 64; n++) {
  memory.fill(FIRST + n * 16, 255, n >> 2);
  const part: i32 = (1 << ((n & 3) * 2)) - 1;
  if (part) store<u8>(FIRST + n * 16 + (n >> 2), part);
}

function addLiterals(bases: usize, first: i32, count: i32, at: i32, reverse: bool): void {
  stepsLeft--;
  // The copy begins on a byte of the output, `lead` bases early, and masks those out.
  const lead = at & 3;
  let out = output + (at >> 2), left = count + lead;
  let position = i64(reverse ? first + count - 1 + lead : first - lead);
  const opening = reverse ? reverse64(bases, position) : forward64(bases, position);
  const inside = v128.andnot(v128.load(FIRST + min(left, 64) * 16), v128.load(FIRST + lead * 16));
  v128.store(out, v128.xor(v128.load(out), v128.and(opening, inside)));
  if (reverse) {
    while ((left -= 64) > 0) {
      const piece = v128.and(
        reverse64(bases, position -= 64),
        v128.load(FIRST + min(left, 64) * 16),
      );
      out += 16;
      v128.store(out, v128.xor(v128.load(out), piece));
    }
  } else {
    while ((left -= 64) > 0) {
      const piece = v128.and(
        forward64(bases, position += 64),
        v128.load(FIRST + min(left, 64) * 16),
      );
      out += 16;
      v128.store(out, v128.xor(v128.load(out), piece));
    }
  }
}
