// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Works out the codes of many short stretches of a node at once, and lays them end to end.
//
// The graph's own `resolve` follows one stretch down its chain of sources, and waits for memory at
// each step. Here all the stretches go down one level together, so that those waits overlap.

import { type Node, SEGMENT } from "../../codecs/dna/assembly/graph.ts";
import { codesAt } from "./bases.ts";

/** The most codes in one batch. No two requests overlap, so it bounds their number too. */
export const BATCH_CODES = 1 << 14;
export const GATHERED: usize = memory.data(BATCH_CODES / 4 + 64, 16) + 16;

/** Codes `from` to `to` of a node, which are to be xored into the output. */
export class Request {
  node: usize;
  from: i32;
  to: i32;
  /** Code `x` goes to `zero + x`, or its complement to `zero - 1 - x` in reverse. */
  zero: i32;
  reverse: i32;
  /** The last segment that starts at or before `from`, or else the first. */
  segment: usize;
}

const REQUEST: usize = offsetof<Request>();
/** Two lists of requests: those of this level, and those of the next. */
export const REQUESTS: usize = 2 * (BATCH_CODES + 4) * REQUEST;

// What `gather` returns, as the graph's `resolve` does.
const DONE = 0, OUT_OF_BOUNDS = 1, TOO_DEEP = 2;

let level: usize = 0;
let next: usize = 0;
let nextEnd: usize = 0;
let stepsLeft = 0;
let failure = DONE;
/** WebAssembly has no prefetch, so loads that end up here stand in for it. */
const SINK: usize = memory.data(4);

export function placeRequests(room: usize): void {
  level = room;
  next = nextEnd = room + REQUESTS / 2;
}

export function allowSteps(steps: i32): void {
  stepsLeft = steps;
  failure = DONE;
}

/** Asks for codes `from` to `to` of a node that has segments, at `at` in GATHERED. */
export function ask(node: usize, from: i32, to: i32, at: i32): void {
  push(node, from, to, at - from, 0);
}

// @inline
function push(node: usize, from: i32, to: i32, zero: i32, reverse: i32): void {
  const request = changetype<Request>(nextEnd);
  request.node = node;
  request.from = from;
  request.to = to;
  request.zero = zero;
  request.reverse = reverse;
  nextEnd += REQUEST;
}

/** Fills GATHERED with the `count` codes that were asked for. */
export function gather(count: i32): i32 {
  memory.fill(GATHERED, 0, count / 4 + 1);
  while (nextEnd > next) {
    const first = next, end = nextEnd;
    next = nextEnd = level;
    level = first;
    stepsLeft -= i32((end - first) / REQUEST);
    if (stepsLeft < 0) failure = TOO_DEEP;
    if (failure != DONE) break;
    findSegments(first, end);
    touch(first, end);
    for (let request = first; request < end; request += REQUEST) {
      serve(changetype<Request>(request));
    }
  }
  return failure;
}

/** One step of a binary search, with no branch to mispredict. */
// @inline
function narrow(segment: usize, size: i32, base: i32): usize {
  const step = usize(size >> 1) * SEGMENT;
  return segment + (step & usize((load<i32>(segment + step) - base - 1) >> 31));
}

/** Searches for four requests at a time. The list is padded with copies of its first. */
function findSegments(first: usize, end: usize): void {
  for (let i: usize = 0; i < 3; i++) store<u64>(end + i * REQUEST, load<u64>(first));
  for (let at = first; at < end; at += 4 * REQUEST) {
    const a = changetype<Request>(at), b = changetype<Request>(at + REQUEST);
    const c = changetype<Request>(at + 2 * REQUEST), d = changetype<Request>(at + 3 * REQUEST);
    let segmentA = changetype<Node>(a.node).segments, sizeA = changetype<Node>(a.node).segmentCount;
    let segmentB = changetype<Node>(b.node).segments, sizeB = changetype<Node>(b.node).segmentCount;
    let segmentC = changetype<Node>(c.node).segments, sizeC = changetype<Node>(c.node).segmentCount;
    let segmentD = changetype<Node>(d.node).segments, sizeD = changetype<Node>(d.node).segmentCount;
    for (; (sizeA | sizeB | sizeC | sizeD) > 1;) {
      segmentA = narrow(segmentA, sizeA, a.from);
      segmentB = narrow(segmentB, sizeB, b.from);
      segmentC = narrow(segmentC, sizeC, c.from);
      segmentD = narrow(segmentD, sizeD, d.from);
      sizeA -= sizeA >> 1;
      sizeB -= sizeB >> 1;
      sizeC -= sizeC >> 1;
      sizeD -= sizeD >> 1;
    }
    a.segment = segmentA;
    b.segment = segmentB;
    c.segment = segmentC;
    d.segment = segmentD;
  }
}

/** Brings each request's link and changes into the cache. */
function touch(first: usize, end: usize): void {
  let sum = 0;
  for (let at = first; at < end; at += REQUEST) {
    const request = changetype<Request>(at), node = changetype<Node>(request.node);
    if (node.segmentCount == 0) continue;
    sum += load<i32>(node.links + (load<i32>(request.segment, 8) >> 1) * 4) +
      load<i32>(node.changes + load<i32>(request.segment, 20) * 4);
  }
  store<i32>(SINK, sum);
}

/** Xors in a request's literals and changes, and asks the sources for the rest. */
// @inline
function serve(request: Request): void {
  const node = changetype<Node>(request.node);
  const to = request.to, zero = request.zero, reverse = request.reverse;
  for (let from = request.from, segment = request.segment; from < to; segment += SEGMENT) {
    const start = load<i32>(segment), end = min(to, start + load<i32>(segment, 4));
    if (from < start) {
      const last = min(to, start), first = load<i32>(segment, 16) - (start - from);
      addLiterals(node.literals, first, last - from, reverse ? zero - last : zero + from, reverse);
      from = last;
    }
    if (from >= end) continue;
    addChanges(node.changes, segment, from, end, zero, reverse);

    const strand = load<i32>(segment, 8), flips = strand & 1, length = end - from;
    const source = changetype<Node>(load<usize>(node.links + (strand >> 1) * 4));
    const position = i64(load<i32>(segment, 12));
    const wide = select<i64>(position - (end - 1 - start), position + (from - start), flips);
    const at = select<i32>(zero - end, zero + from, reverse), low = i32(wide);
    const turned = reverse ^ flips;
    if (wide < 0 || wide + length > source.count) failure = OUT_OF_BOUNDS;
    else if (!source.segments) addLiterals(source.literals, low, length, at, turned);
    else {
      const sourceZero = select<i32>(at + length + low, at - low, turned);
      push(changetype<usize>(source), low, low + length, sourceZero, turned);
    }
    from = end;
  }
}

// @inline
function addChanges(
  changes: usize,
  segment: usize,
  from: i32,
  to: i32,
  zero: i32,
  reverse: i32,
): void {
  let change = changes + load<i32>(segment, 20) * 4;
  const end = changes + load<i32>(segment + SEGMENT, 20) * 4;
  if (change == end) return;
  for (let size = (end - change) >> 2; size > 1; size -= size >> 1) {
    const step = (size >> 1) * 4;
    change += step & usize((load<i32>(change + step) - from * 4) >> 31);
  }
  change += 4 & usize((load<i32>(change) - from * 4) >> 31);
  for (; i32(change < end) & i32(load<i32>(change) < to * 4); change += 4) {
    const position = load<i32>(change) >> 2;
    const at = select<i32>(zero - 1 - position, zero + position, reverse);
    const byte = GATHERED + (at >> 2);
    store<u8>(byte, load<u8>(byte) ^ u8((load<i32>(change) & 3) << ((at & 3) * 2)));
  }
}

/** This many codes can be read or written at any position with one access. */
const WORD = 28;

/** Xors in `count` codes from `first` on, or their reverse complement. */
function addLiterals(codes: usize, first: i32, count: i32, at: i32, reverse: i32): void {
  for (let done = 0; done < count; done += WORD) {
    let word: u64;
    if (reverse) {
      word = bswap<u64>(codesAt(codes, first + count - done - WORD) << (64 - 2 * WORD));
      word = ((word >> 4) & 0x0f0f0f0f0f0f0f0f) | ((word & 0x0f0f0f0f0f0f0f0f) << 4);
      word = ((word >> 2) & 0x3333333333333333) | ((word & 0x3333333333333333) << 2);
      word ^= 0xaaaaaaaaaaaaaaaa;
    } else word = codesAt(codes, first + done);
    word &= (u64(1) << (2 * min(WORD, count - done))) - 1;
    const out = GATHERED + ((at + done) >> 2);
    store<u64>(out, load<u64>(out) ^ (word << ((at & 3) * 2)));
  }
}
