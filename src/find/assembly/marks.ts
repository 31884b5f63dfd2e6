// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// A mark is a stretch of a target that may hold seeds of one probe. Every seed lies inside a mark,
// but a mark need not hold a seed: the bases are always compared again before a hit is reported.

import { probeAt } from "./probes.ts";
import { sortKeys } from "./sort.ts";

export class Mark {
  start: i32;
  end: i32;
  probe: i32;
  /** The range of its seeds' diagonals. A diagonal is where the probe's first base would lie. */
  low: i32;
  high: i32;
  /** In a finished list, the furthest end of this mark and all before it. */
  reach: i32;
}

export const MARK: usize = offsetof<Mark>();

/** Where marks gather in any order, the list that they are added to now, and room to sort them. */
let gathered: usize = 0;
let list: usize = 0;
let keys: usize = 0;
let capacity = 0;
let count = 0;
/** How many marks are put aside. */
let outerCount = 0;
/** Marks that touch become one if their diagonals are this near. */
let nearDiagonals = i32.MAX_VALUE;
/** The probe of a mark that found no room, or -1. */
let overflow = -1;

// @inline
export function markAt(marks: usize, index: i32): Mark {
  return changetype<Mark>(marks + index * MARK);
}

export function placeMarks(marks: usize, sortingKeys: usize, room: i32): void {
  list = gathered = marks;
  keys = sortingKeys;
  capacity = room;
}

/** Adds a mark, or widens the probe's latest mark if the two touch. */
export function addMark(id: i32, start: i32, end: i32, low: i32, high: i32): void {
  const probe = probeAt(id);
  let mark = markAt(list, probe.lastMark);
  const joins = probe.lastMark < count && mark.probe == id && start <= mark.end &&
    end >= mark.start && low - mark.high <= nearDiagonals && mark.low - high <= nearDiagonals;
  if (joins) {
    mark.start = min(mark.start, start);
    mark.end = max(mark.end, end);
    mark.low = min(mark.low, low);
    mark.high = max(mark.high, high);
  } else if (count == capacity) overflow = id;
  else {
    mark = markAt(list, probe.lastMark = count++);
    mark.start = start;
    mark.end = end;
    mark.probe = id;
    mark.low = low;
    mark.high = high;
  }
}

/**
 * Puts the marks so far aside, until the next `finishMarks` has finished those that follow. These
 * are for stretches laid end to end, where marks that touch may in truth be far apart.
 */
export function beginInnerList(): void {
  nearDiagonals = 8;
  outerCount = count;
  list += count * MARK;
  capacity -= count;
  count = 0;
}

/**
 * Writes the gathered marks to `target` in order of their starts, and empties their list. Returns
 * their number, or from then on -1 - a probe if there were too many.
 */
export function finishMarks(target: usize): i32 {
  const unsorted = list, total = overflow < 0 ? count : 0;
  for (let i = 0; i < total; i++) {
    store<u64>(keys + i * 8, (u64(markAt(unsorted, i).start) << 32) | u64(i));
  }
  sortKeys(keys, total);
  list = target;
  count = 0;
  for (let i = 0; i < total; i++) {
    const mark = markAt(unsorted, load<i32>(keys + i * 8));
    addMark(mark.probe, mark.start, mark.end, mark.low, mark.high);
  }
  const merged = count;
  for (let i = 0, reach = 0; i < merged; i++) {
    markAt(target, i).reach = reach = max(reach, markAt(target, i).end);
  }
  list = gathered;
  count = outerCount;
  capacity += outerCount;
  outerCount = 0;
  nearDiagonals = i32.MAX_VALUE;
  return overflow < 0 ? merged : -1 - overflow;
}
