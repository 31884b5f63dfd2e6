// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// What the encoder and the decoder of a page of contigs both remember. See docs/format.md.
//
// A header is a series of fields. Each is a text and then a number, except the last, whose text
// ends in LF. Each position in the header keeps the fields that were seen there. A field remembers
// how its number was last derived and which field came next, which predicts a whole header.

import { BIT, BYTE, NUMBER } from "./range_coder.ts";

export const POSITIONS: u32 = 28;
export const SLOT_BITS = 6;
export const SLOTS: u32 = 1 << SLOT_BITS;
export const ORIGIN_BITS = 5;
export const WIDTH_BITS = 4;
/** A `number` of this value announces a larger one, in two parts. */
export const ESCAPE: u32 = 1 << 28;
export const MAX_LENGTH: u64 = 0x1fffffffffffff;
export const LF: u32 = 10;

// What a number is an offset from. From LATEST on, it is the latest number at each position.
const ZERO: u32 = 0;
const LENGTH: u32 = 1;
const AFTER_BASES: u32 = 2;
export const LATEST: u32 = 4;

// The steps that spell out a new text.
export const LITERAL: u32 = 0;
export const COPY: u32 = 1;
export const RESUME: u32 = 2;
export const STOP: u32 = 3;

// The layout of a field: its state, its contexts, and the encoder's running costs of the origins.
export const TEXT: usize = 0;
export const TEXT_LENGTH: usize = 4;
export const NEXT: usize = 8;
export const ORIGIN: usize = 12;
export const WIDTH: usize = 16;
export const OFFSET: usize = 20;
export const OTHER_FIELD: usize = 24;
export const NEW_FIELD: usize = OTHER_FIELD + BIT;
export const OTHER_NUMBER: usize = NEW_FIELD + BIT;
export const OTHER_FORM: usize = OTHER_NUMBER + BIT;
export const SLOT_TREE: usize = OTHER_FORM + BIT;
export const SIGNED: usize = SLOT_TREE + SLOTS * BIT;
/** For each origin, 16 bits of running cost and the low 16 bits of its latest offset. */
export const COSTS: usize = SIGNED + NUMBER + BIT;
const FIELD_SIZE: usize = COSTS + 32 * 4;
/** The bytes that the caller sets aside for all fields. */
export const FIELDS_SIZE: usize = POSITIONS * SLOTS * FIELD_SIZE;

const LITERAL_CLASSES: usize = 4;
const STATE_SIZE: usize = FIELD_SIZE + POSITIONS * 12 + 256 * BIT + 6 * NUMBER +
  LITERAL_CLASSES * BYTE;
/** Stands before the first field of a header. All that a page starts afresh lies from here on. */
export const ROOT: usize = memory.data(STATE_SIZE, 16);
/** For each position: its latest number, how many fields it has had, and where its text last began. */
export const VALUES: usize = ROOT + FIELD_SIZE;
const ADDED: usize = VALUES + POSITIONS * 4;
export const STARTS: usize = ADDED + POSITIONS * 4;
export const RELATIVE: usize = STARTS + POSITIONS * 4;
export const IRREGULAR: usize = RELATIVE + BIT;
export const STEPS: usize = IRREGULAR + BIT;
export const ORIGIN_TREE: usize = STEPS + 16 * BIT;
export const WIDTH_TREE: usize = ORIGIN_TREE + 32 * BIT;
export const LENGTHS: usize = RELATIVE + 256 * BIT;
export const LARGE: usize = LENGTHS + 2 * NUMBER;
export const DISTANCE: usize = LARGE + NUMBER;
/** The lengths of a COPY, then those of a RESUME. */
export const COPIED: usize = DISTANCE + NUMBER;
const LITERALS: usize = COPIED + 2 * NUMBER;

const PAIRS: usize = memory.data(200);
for (let i: u32 = 0; i < 100; i++) store<u16>(PAIRS + i * 2, 0x3030 + i / 10 + (i % 10 << 8));

let fields: usize = 0;

export function startPage(fieldsAt: usize): void {
  fields = fieldsAt;
  memory.fill(ROOT, 0, STATE_SIZE);
}

// @inline
export function fieldAt(position: u32, slot: u32): usize {
  return fields + (slot * POSITIONS + position) * FIELD_SIZE;
}

/** How many slots of a position hold a field. */
// @inline
export function slotsInUse(position: u32): u32 {
  return min(load<u32>(ADDED + position * 4), SLOTS);
}

/** Adds a field in place of the oldest, and returns its slot. It inherits what `like` has learnt. */
export function addField(position: u32, like: u32, text: usize, length: usize): u32 {
  const added = load<u32>(ADDED + position * 4);
  store<u32>(ADDED + position * 4, added + 1);
  const field = fieldAt(position, added % SLOTS);
  if (added) memory.copy(field, fieldAt(position, like), FIELD_SIZE);
  else memory.fill(field, 0, FIELD_SIZE);
  store<u32>(field, text, TEXT);
  store<u32>(field, length, TEXT_LENGTH);
  return added % SLOTS;
}

/** The value of an origin, modulo 2^32, for the number at `position` of a contig of this length. */
// @inline
export function originValue(origin: u32, position: u32, length: u32): u32 {
  if (origin >= LATEST) return load<u32>(VALUES + (origin - LATEST) * 4);
  if (origin <= LENGTH) return origin == ZERO ? 0 : length;
  // The end of a region follows from its start, with three bases to a residue in a protein.
  const start = position ? load<u32>(VALUES + (position - 1) * 4) : 0;
  return start + (origin == AFTER_BASES ? length : 3 * length);
}

/** The contexts for the literal after the byte `before`. */
// @inline
export function literalContexts(before: u32): usize {
  let kind: u32 = 0;
  if (before - 97 < 26) kind = 3;
  else if (before - 65 < 26) kind = 2;
  else if (before - 48 < 10) kind = 1;
  return LITERALS + kind * BYTE;
}

/** Writes a field's text and returns its end. It may write up to 16 bytes more. */
// @inline
export function writeText(out: usize, field: usize): usize {
  const text = load<u32>(field, TEXT);
  const length = load<u32>(field, TEXT_LENGTH);
  let i: usize = 0;
  do v128.store(out + i, v128.load(text + i)); while ((i += 16) < length);
  return out + length;
}

/** Derives a field's number, writes it, and returns its end, which is at most 15 bytes on. */
// @inline
export function writeNumber(out: usize, field: usize, position: u32, length: u32): usize {
  let value = originValue(load<u32>(field, ORIGIN), position, length) + load<u32>(field, OFFSET);
  store<u32>(VALUES + position * 4, value);
  let digits = 1 + u32(value >= 10) + u32(value >= 100) + u32(value >= 1000);
  for (let power: u64 = 10000; u64(value) >= power; power *= 10) digits++;
  const end = out + max(digits, load<u32>(field, WIDTH));
  let at = end;
  for (; at - out >= 2; at -= 2) {
    const rest = u32((u64(value) * 1374389535) >> 37); // value / 100
    store<u16>(at - 2, load<u16>(PAIRS + (value - rest * 100) * 2));
    value = rest;
  }
  if (at > out) store<u8>(out, 48 + value);
  return end;
}

// @inline
export function endsHeader(field: usize): bool {
  const length = load<u32>(field, TEXT_LENGTH);
  return length != 0 && load<u8>(load<u32>(field, TEXT) + length - 1) == LF;
}

/** Writes the header that the fields predict. Returns its end, or 0 if it would pass `limit`. */
export function writePredicted(out: usize, limit: usize, length: u32): usize {
  let field = ROOT;
  for (let position: u32 = 0; position < POSITIONS; position++) {
    field = fieldAt(position, load<u32>(field, NEXT));
    if (out + load<u32>(field, TEXT_LENGTH) > limit) break;
    out = writeText(out, field);
    if (endsHeader(field)) return out;
    out = writeNumber(out, field, position, length);
  }
  return 0;
}
