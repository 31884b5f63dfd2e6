// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The bases of the pool's nodes. Only literals are stored, so the bases of a node that has segments
// are kept in a cache of pages, and worked out again where they have left it. What is in the cache never changes a result.

import { type Node, resolve } from "../../assembly/graph.ts";

export const PAGE_BITS = 14;
/** A page also holds this many bases to either side, for reads that cross its edge. */
const MARGIN = 192;
/** A slot: the address of the entry that points to it, then the bases, with spare bytes around. */
const SLOT: usize = 32 + ((1 << PAGE_BITS) + 2 * MARGIN) / 4 + 32;

let slots: usize = 0;
let slotCount = 0;
let nextSlot = 0;

/** Gives the cache its memory, which must be zero. Whatever it held before is forgotten. */
export function placePages(start: usize, bytes: usize): void {
  clearPages();
  slots = start;
  slotCount = i32(bytes / SLOT);
}

export function clearPages(): void {
  for (let i = 0; i < slotCount && load<usize>(slots + i * SLOT); i++) evict(slots + i * SLOT);
  nextSlot = 0;
}

function evict(slot: usize): void {
  if (load<usize>(slot)) store<usize>(load<usize>(slot), 0);
  store<usize>(slot, 0);
}

/** Copies a page from `bases`, which are all the node's, or works it out if that is 0. */
function loadPage(node: Node, page: i32, bases: usize): usize {
  const slot = slots + nextSlot * SLOT, entry = node.pages + page * 4;
  nextSlot = nextSlot + 1 == slotCount ? 0 : nextSlot + 1;
  evict(slot);
  const first = (page << PAGE_BITS) - MARGIN, from = max(0, first);
  const to = min(node.count, first + (1 << PAGE_BITS) + 2 * MARGIN);
  const out = slot + 32 + ((from - first) >> 2);
  // What lies outside the node must be the same whatever the slot held.
  if (to - from < (1 << PAGE_BITS) + 2 * MARGIN) memory.fill(slot, 0, SLOT);
  if (bases) memory.copy(out, bases + (from >> 2), (to - from) >> 2);
  const rest = bases ? to & ~3 : from;
  if (rest < to) resolve(node, rest, to, out + ((rest - from) >> 2), i32.MAX_VALUE);
  store<usize>(slot, entry);
  store<usize>(entry, slot);
  return slot;
}

/** Caches all the bases of a new node, which is quicker than working them out later. */
export function keepPages(node: Node, bases: usize): void {
  for (let page = 0; page << PAGE_BITS < node.count; page++) loadPage(node, page, bases);
}

/**
 * An address from which the node's bases could be indexed, though it holds only for those near
 * `position`: on its page and the margins. It is good until the next call.
 */
// @inline
export function basesNear(node: Node, position: i32): usize {
  if (!node.segments) return node.literals;
  const page = max(0, min(position, node.count - 1)) >> PAGE_BITS;
  let slot = load<usize>(node.pages + page * 4);
  if (!slot) slot = loadPage(node, page, 0);
  return slot + 32 + MARGIN / 4 - (page << (PAGE_BITS - 2));
}
