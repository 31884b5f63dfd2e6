// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Encodes a page of contigs. Where headers are cut into fields, and which origin a number gets, are
// the encoder's own choices and no part of the format.

import {
  addField,
  COSTS,
  ESCAPE,
  fieldAt,
  IRREGULAR,
  LARGE,
  LATEST,
  LENGTHS,
  LF,
  MAX_LENGTH,
  NEW_FIELD,
  NEXT,
  OFFSET,
  ORIGIN,
  ORIGIN_BITS,
  ORIGIN_TREE,
  originValue,
  OTHER_FIELD,
  OTHER_FORM,
  OTHER_NUMBER,
  POSITIONS,
  RELATIVE,
  ROOT,
  SIGNED,
  SLOT_BITS,
  SLOT_TREE,
  SLOTS,
  slotsInUse,
  startPage,
  STARTS,
  TEXT,
  TEXT_LENGTH,
  VALUES,
  WIDTH,
  WIDTH_BITS,
  WIDTH_TREE,
  writePredicted,
} from "./contigs_model.ts";
import { encodeText, sharedLength, startTexts } from "./contigs_text.ts";
import {
  encodeBit,
  encodeNumber,
  encodeTree,
  finishEncoding,
  NUMBER,
  startEncoding,
} from "./range_coder.ts";

/** Of a longer run of digits, the first ones count as text. */
const MAX_DIGITS: usize = 9;
/** Another origin must cost this much less, in running costs, to replace a field's own. */
const SWITCH_COST: u32 = 16;

const SAVED_VALUES: usize = memory.data(POSITIONS * 4, 16);
/** A hash of the text of each position's fields. */
const HASHES: usize = memory.data(POSITIONS * SLOTS * 4, 16);

let history: usize = 0;
/** How many fields and numbers of the latest header were not as predicted. */
let surprises = 0;
let texts = 0;

/** How many texts the latest page had to spell out. */
export function newTexts(): i32 {
  return texts;
}

// @inline
function encodeLarge(contexts: usize, value: u64): void {
  encodeNumber(contexts, u32(min<u64>(value, ESCAPE)));
  if (value >= ESCAPE) {
    encodeNumber(LARGE, u32(value / ESCAPE));
    encodeNumber(LARGE, u32(value % ESCAPE));
  }
}

// @inline
function encodeSigned(contexts: usize, value: i64): void {
  encodeLarge(contexts, abs(value));
  if (value) encodeBit(contexts + NUMBER, u32(value < 0));
}

// @inline
function lengthAt(lengths: usize, row: i32): i64 {
  return i64(load<f64>(lengths + row * 8));
}

/** Whether the lengths take fewer bits as steps from the one before than by themselves. */
function areRelative(lengths: usize, count: i32): bool {
  let saved: i64 = 0;
  let rises = 0;
  let falls = 0;
  for (let row = 1; row < count; row++) {
    const length = lengthAt(lengths, row);
    const step = length - lengthAt(lengths, row - 1);
    saved += clz(abs(step)) - clz(length);
    rises += i32(step > 0);
    falls += i32(step < 0);
  }
  // Steps that go both ways also pay for their signs, and their sizes vary more.
  return saved > 3 * min(rises, falls);
}

/** The first LF from `at` on, or the first digit if `orDigit`. */
// @inline
function endOfText(at: usize, orDigit: bool): usize {
  const digits = i8x16.splat(orDigit ? 10 : 0);
  let found: i32;
  do {
    const bytes = v128.load(at);
    found = i8x16.bitmask(v128.or(
      i8x16.eq(bytes, i8x16.splat(i8(LF))),
      i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(48)), digits),
    ));
    at += ctz(found | 0x10000);
  } while (!found);
  return at;
}

// @inline
function hasText(field: usize, text: usize, length: usize): bool {
  return load<u32>(field, TEXT_LENGTH) == length &&
    sharedLength(text, load<u32>(field, TEXT), length) == length;
}

function hashText(text: usize, length: usize): u32 {
  let hash = u64(length);
  let i: usize = 0;
  for (; i + 8 <= length; i += 8) hash = rotl<u64>(hash ^ load<u64>(text + i), 29) * 0x9e3779b1;
  hash ^= load<u64>(text + i) & ((u64(1) << u64((length - i) * 8)) - 1);
  return u32(hash ^ (hash >> 32));
}

/** Encodes which field has this text, or else the text itself, and returns the field. */
// @inline
function encodeField(before: usize, position: u32, text: usize, length: usize): usize {
  const inUse = slotsInUse(position);
  const predicted = load<u32>(before, NEXT);
  let slot = predicted;
  if (inUse && hasText(fieldAt(position, slot), text, length)) encodeBit(before + OTHER_FIELD, 0);
  else {
    surprises++;
    const hash = hashText(text, length);
    const hashes = HASHES + position * SLOTS * 4;
    for (slot = 0; slot < inUse; slot++) {
      if (load<u32>(hashes + slot * 4) == hash && hasText(fieldAt(position, slot), text, length)) {
        break;
      }
    }
    if (inUse) {
      encodeBit(before + OTHER_FIELD, 1);
      encodeBit(before + NEW_FIELD, u32(slot == inUse));
    }
    if (slot < inUse) encodeTree(before + SLOT_TREE, SLOT_BITS, slot);
    else {
      texts++;
      encodeText(text, text + length, text - (inUse ? load<u32>(STARTS + position * 4) : history));
      slot = addField(position, predicted, text, length);
      store<u32>(hashes + slot * 4, hash);
    }
    store<u32>(before, slot, NEXT);
  }
  store<u32>(STARTS + position * 4, text);
  return fieldAt(position, slot);
}

/** Adds this number's cost under each origin to the field's running costs, and picks the least. */
function chooseOrigin(field: usize, position: u32, length: u32, value: u32): u32 {
  const own = load<u32>(field, ORIGIN);
  let best = own;
  let least = u32.MAX_VALUE;
  // Of the header before, only the number at this position and the one after it are tried.
  const origins = LATEST + min(position + 2, POSITIONS);
  for (let origin: u32 = 0; origin < origins; origin++) {
    const offset = value - originValue(origin, position, length);
    const old = load<u32>(field + origin * 4, COSTS);
    // An offset that stays the same is free, however large it is.
    const bits = select<u32>(0, 33 - clz(u32(abs(i32(offset)))), old >> 16 == (offset & 0xffff));
    const cost = (old & 0xffff) - ((old & 0xffff) >> 3) + bits * 8;
    store<u32>(field + origin * 4, cost | offset << 16, COSTS);
    const price = cost + (origin == own ? 0 : SWITCH_COST);
    best = select(origin, best, price < least);
    least = min(price, least);
  }
  return best;
}

// @inline
function encodeDigits(field: usize, position: u32, length: u32, start: usize, end: usize): void {
  let value: u32 = 0;
  for (let at = start; at < end; at++) value = value * 10 + load<u8>(at) - 48;
  const digits = u32(end - start);
  const oldWidth = load<u32>(field, WIDTH);
  const oldOrigin = load<u32>(field, ORIGIN);
  let width = oldWidth <= digits ? oldWidth : 0;
  if (digits > 1 && load<u8>(start) == 48) width = digits;
  const predicted = originValue(oldOrigin, position, length) + load<u32>(field, OFFSET);
  const differs = width != oldWidth || value != predicted;
  encodeBit(field + OTHER_NUMBER, u32(differs));
  if (differs) {
    surprises++;
    const origin = chooseOrigin(field, position, length, value);
    const offset = i32(value - originValue(origin, position, length));
    const otherForm = origin != oldOrigin || width != oldWidth;
    encodeBit(field + OTHER_FORM, u32(otherForm));
    if (otherForm) {
      encodeTree(ORIGIN_TREE, ORIGIN_BITS, origin);
      encodeTree(WIDTH_TREE, WIDTH_BITS, width);
    }
    encodeSigned(field + SIGNED, offset);
    store<u32>(field, origin, ORIGIN);
    store<u32>(field, width, WIDTH);
    store<u32>(field, offset, OFFSET);
  }
  store<u32>(VALUES + position * 4, value);
}

/** Encodes a header field by field, with at most `numbers` numbers, and returns its end. */
function encodeFields(at: usize, length: u32, numbers: u32): usize {
  surprises = 0;
  let field = ROOT;
  let position: u32 = 0;
  while (true) {
    let textEnd = endOfText(at, position < numbers);
    let end = textEnd;
    while (u32(load<u8>(end)) - 48 < 10) end++;
    const isLast = end == textEnd;
    textEnd = isLast ? end + 1 : max(textEnd, end - MAX_DIGITS);
    field = encodeField(field, position, at, textEnd - at);
    if (isLast) return textEnd;
    encodeDigits(field, position++, length, textEnd, end);
    at = end;
  }
}

// @inline
function copyValues(to: usize, from: usize): void {
  for (let i: usize = 0; i < POSITIONS * 4; i += 16) v128.store(to + i, v128.load(from + i));
}

/**
 * Encodes the first `count` rows, which are all of them if `isWhole`. Returns the stream's size, or -1
 * if a length is out of range or the headers are too few or too many.
 * An LF lies just before `headers`, and the text ends in an LF at `end`. `numbers` is
 * the most numbers to take from one header. `spare` has room for the text, and `links` four times.
 */
export function encodePage(
  count: i32,
  isWhole: bool,
  headers: usize,
  end: usize,
  lengths: usize,
  numbers: u32,
  fields: usize,
  spare: usize,
  links: usize,
  output: usize,
  capacity: usize,
): i32 {
  history = headers - 1;
  texts = 0;
  startPage(fields);
  startTexts(history, end, links);
  startEncoding(output, capacity);
  const relative = areRelative(lengths, count);
  encodeBit(RELATIVE, u32(relative));
  let at = headers;
  let before: i64 = 0;
  for (let row = 0; row < count; row++) {
    const length = lengthAt(lengths, row);
    if (at == end || u64(length) > MAX_LENGTH) return -1;
    if (relative) encodeSigned(LENGTHS, length - before);
    else encodeLarge(LENGTHS, length);
    before = length;
    // After a header with several surprises, it is seldom worth the time to predict a whole one.
    if (row > 0 && surprises <= 1) {
      copyValues(SAVED_VALUES, VALUES);
      const predicted = writePredicted(spare, spare + (end - at), u32(length));
      const size = predicted - spare;
      if (predicted && sharedLength(at, spare, size) == size) {
        encodeBit(IRREGULAR, 0);
        at += size;
        continue;
      }
      copyValues(VALUES, SAVED_VALUES);
    }
    if (row > 0) encodeBit(IRREGULAR, 1);
    at = encodeFields(at, u32(length), min(numbers, POSITIONS - 1));
  }
  return isWhole && at != end ? -1 : finishEncoding();
}
