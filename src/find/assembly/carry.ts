// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Marks the seeds of a block without reading most of it. A seed that lies inside one segment, clear
// of its changes, is a copy of a seed in the source, whose marks are carried over. All other seeds
// touch a change, a literal or the end of a segment, and only the bases around those are scanned.

import { type Node, SEGMENT } from "../../codecs/dna/assembly/graph.ts";
import { allowSteps, ask, BATCH_CODES, gather, GATHERED } from "./gather.ts";
import { addMark, beginInnerList, finishMarks, markAt } from "./marks.ts";
import { probeAt, widestSeed } from "./probes.ts";
import { markSeeds } from "./seeds.ts";

/** Stretches are scanned in batches. This has the start and the length of each in the batch. */
const MAX_STRETCHES = 1024;
const STRETCHES: usize = memory.data(MAX_STRETCHES * 8);
let stretchCount = 0;
let batchCodes = 0;
/** Room for the marks of a batch. */
let batchMarks: usize = 0;

/** The latest stretch, which grows for as long as the next one touches it. */
let openFrom = 0;
let openTo = 0;
let failure = 0;

/**
 * A long gene has many seeds, and a few are enough. So where a segment has brought no mark, only
 * one in `stride` of the lone stretches is scanned: those that are short beside the gene. A search
 * for anything else has a stride of 1.
 */
let stride = 1;
let passedOver = 0;
/** Where the last segment that brought a mark ends. */
let markedTo = 0;

export function setStride(value: i32): void {
  stride = value;
}

/**
 * Gathers the marks of a node whose links are all made. `sources` has two words for each of them:
 * the address of its finished marks, and their number. Returns what the graph's `resolve` would.
 */
export function markNode(address: usize, sources: usize, maxSteps: i32, room: usize): i32 {
  const node = changetype<Node>(address);
  if (!node.segments) {
    markSeeds(node.literals, node.count, 0);
    return 0;
  }
  batchMarks = room;
  openFrom =
    openTo =
    markedTo =
    failure =
      0;
  allowSteps(maxSteps);
  let done = 0;
  for (let i = 0, segment = node.segments; i < node.segmentCount; i++, segment += SEGMENT) {
    const start = load<i32>(segment), length = load<i32>(segment, 4);
    const strand = load<i32>(segment, 8), position = load<i32>(segment, 12);
    // A block has no finished marks of its own yet, so a copy of itself is scanned like literals.
    if (load<usize>(node.links + (strand >> 1) * 4) == address) continue;
    scanAround(node, done, start);
    const source = sources + (strand >> 1) * 8, reverse = (strand & 1) != 0;
    if (carry(load<usize>(source), load<i32>(source, 4), position, start, length, reverse)) {
      markedTo = start + length;
    }
    for (let change = load<i32>(segment, 20); change < load<i32>(segment + SEGMENT, 20); change++) {
      const at = load<i32>(node.changes + change * 4) >> 2;
      scanAround(node, at, at + 1);
    }
    done = start + length;
  }
  scanAround(node, done, node.count);
  closeStretch(node);
  scanBatch();
  return failure;
}

/** Sees to the seeds that have a base between `from` and `to`, or bases on both sides of them. */
// @inline
function scanAround(node: Node, from: i32, to: i32): void {
  from = max(0, from - widestSeed + 1);
  if (from > openTo) {
    closeStretch(node);
    openFrom = from;
  }
  openTo = min(node.count, to + widestSeed - 1);
}

/** Adds the latest stretch to the batch, in overlapping parts if it is longer than a batch. */
function closeStretch(node: Node): void {
  const isLone = openTo - openFrom < max(3, stride) * widestSeed && openFrom >= markedTo;
  if (isLone && ++passedOver < stride) return;
  if (isLone) passedOver = 0;
  for (let from = openFrom; from < openTo; from += BATCH_CODES - widestSeed) {
    const length = min(openTo - from, BATCH_CODES);
    if (batchCodes + length > BATCH_CODES || stretchCount == MAX_STRETCHES) scanBatch();
    ask(changetype<usize>(node), from, from + length, batchCodes);
    store<i32>(STRETCHES + stretchCount * 8, from);
    store<i32>(STRETCHES + stretchCount++ * 8, length, 4);
    batchCodes += length;
    if (from + length == openTo) break;
  }
}

/** Scans the stretches as one sequence, and then treats each as a segment that copies from it. */
function scanBatch(): void {
  failure = gather(batchCodes);
  beginInnerList();
  if (!failure) markSeeds(GATHERED, batchCodes, 0);
  const count = finishMarks(batchMarks);
  for (let i = 0, at = 0; count > 0 && i < stretchCount; i++) {
    const length = load<i32>(STRETCHES + i * 8, 4);
    carry(batchMarks, count, at, load<i32>(STRETCHES + i * 8), length, false);
    at += length;
  }
  stretchCount = batchCodes = 0;
}

/** Adds the part of each of a source's marks that a segment copies, and says if there was any. */
function carry(
  marks: usize,
  count: i32,
  position: i32,
  start: i32,
  length: i32,
  reverse: bool,
): bool {
  const from = reverse ? position - length + 1 : position, to = from + length;
  // Source position `x` becomes `shift + x`, or `shift - x` in reverse.
  const shift = reverse ? start + to : start - from;
  let index = 0;
  for (let high = count; index < high;) {
    const middle = (index + high) >> 1;
    if (markAt(marks, middle).reach <= from) index = middle + 1;
    else high = middle;
  }
  let hasAdded = false;
  for (; index < count && markAt(marks, index).start < to; index++) {
    const mark = markAt(marks, index), probe = probeAt(mark.probe);
    const first = max(mark.start, from), last = min(mark.end, to);
    // Only these diagonals can have a seed in what is left of the mark.
    const low = max(mark.low, first + probe.width - probe.length);
    const high = min(mark.high, last - probe.width);
    if (last - first < probe.width || low > high) continue;
    hasAdded = true;
    if (!reverse) addMark(mark.probe, shift + first, shift + last, shift + low, shift + high);
    else {
      const diagonal = shift - probe.length;
      addMark(mark.probe ^ 1, shift - last, shift - first, diagonal - high, diagonal - low);
    }
  }
  return hasAdded;
}
