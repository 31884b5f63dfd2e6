// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Decodes a page of contigs. Every step of every loop writes at least one byte of header text or
// leads to one that does, so the text's stated size bounds the work that damage can cause.

import {
  addField,
  COPIED,
  COPY,
  DISTANCE,
  endsHeader,
  ESCAPE,
  fieldAt,
  IRREGULAR,
  LARGE,
  LENGTHS,
  LF,
  LITERAL,
  literalContexts,
  MAX_LENGTH,
  NEW_FIELD,
  NEXT,
  OFFSET,
  ORIGIN,
  ORIGIN_BITS,
  ORIGIN_TREE,
  OTHER_FIELD,
  OTHER_FORM,
  OTHER_NUMBER,
  POSITIONS,
  RELATIVE,
  ROOT,
  SIGNED,
  SLOT_BITS,
  SLOT_TREE,
  slotsInUse,
  startPage,
  STARTS,
  STEPS,
  STOP,
  TEXT_LENGTH,
  WIDTH,
  WIDTH_BITS,
  WIDTH_TREE,
  writeNumber,
  writePredicted,
  writeText,
} from "./contigs_model.ts";
import { BIT, decodeBit, decodeNumber, decodeTree, NUMBER, startDecoding } from "./range_coder.ts";

/** The LF that the headers follow, and the end of the headers. */
let history: usize = 0;
let limit: usize = 0;

// @inline
function decodeLarge(contexts: usize): i64 {
  const value = decodeNumber(contexts);
  if (value != ESCAPE) return value;
  const high = i64(decodeNumber(LARGE));
  return high * ESCAPE + decodeNumber(LARGE);
}

// @inline
function decodeSigned(contexts: usize): i64 {
  const size = decodeLarge(contexts);
  return size != 0 && decodeBit(contexts + NUMBER) ? -size : size;
}

/** Spells out a new text. Returns its end, or 0 for damage. */
function decodeText(out: usize, distance: usize): usize {
  let step = STOP;
  while (true) {
    step = decodeTree(STEPS + step * 4 * BIT, 2);
    if (step == STOP) return out;
    if (step == LITERAL) {
      if (out >= limit) return 0;
      const byte = decodeTree(literalContexts(load<u8>(out - 1)), 8);
      store<u8>(out++, byte);
      if (byte == LF) return out;
      continue;
    }
    if (step == COPY) distance = decodeNumber(DISTANCE) + 1;
    const end = out + decodeNumber(COPIED + (step - COPY) * NUMBER) + 1;
    if (distance > out - history || end > limit) return 0;
    while (out < end) {
      const byte = load<u8>(out - distance);
      store<u8>(out++, byte);
      if (byte == LF) return out == end ? out : 0;
    }
  }
}

/** Decodes a header field by field. Returns its end, or 0 for damage. */
function decodeFields(out: usize, length: u32): usize {
  let before = ROOT;
  for (let position: u32 = 0; position < POSITIONS; position++) {
    const inUse = slotsInUse(position);
    const start = out;
    let slot = load<u32>(before, NEXT);
    let isNew = inUse == 0;
    if (!isNew && decodeBit(before + OTHER_FIELD)) {
      isNew = decodeBit(before + NEW_FIELD) != 0;
      if (!isNew) slot = decodeTree(before + SLOT_TREE, SLOT_BITS);
      if (slot >= inUse) return 0;
    }
    if (isNew) {
      out = decodeText(start, start - (inUse ? load<u32>(STARTS + position * 4) : history));
      if (!out) return 0;
      slot = addField(position, slot, start, out - start);
    }
    const field = fieldAt(position, slot);
    if (start + load<u32>(field, TEXT_LENGTH) > limit) return 0;
    if (!isNew) out = writeText(start, field);
    store<u32>(before, slot, NEXT);
    store<u32>(STARTS + position * 4, start);
    if (endsHeader(field)) return out;

    if (decodeBit(field + OTHER_NUMBER)) {
      if (decodeBit(field + OTHER_FORM)) {
        store<u32>(field, decodeTree(ORIGIN_TREE, ORIGIN_BITS), ORIGIN);
        store<u32>(field, decodeTree(WIDTH_TREE, WIDTH_BITS), WIDTH);
      }
      store<u32>(field, u32(decodeSigned(field + SIGNED)), OFFSET);
    }
    out = writeNumber(out, field, position, length);
    before = field;
  }
  return 0;
}

/**
 * Decodes `count` rows: their lengths as doubles, and their headers from `headers` to `end`. An LF
 * must lie just before them, and 32 bytes after `end` may be overwritten.
 * Returns false for damage.
 */
export function decodePage(
  input: usize,
  size: usize,
  count: i32,
  headers: usize,
  end: usize,
  lengths: usize,
  fields: usize,
): bool {
  history = headers - 1;
  limit = end;
  startPage(fields);
  startDecoding(input, size);
  const relative = decodeBit(RELATIVE);
  let out = headers;
  let length: u64 = 0;
  for (let row = 0; row < count; row++) {
    length = relative ? length + decodeSigned(LENGTHS) : decodeLarge(LENGTHS);
    if (length > MAX_LENGTH) return false;
    store<f64>(lengths + row * 8, f64(i64(length)));
    out = row == 0 || decodeBit(IRREGULAR)
      ? decodeFields(out, u32(length))
      : writePredicted(out, end, u32(length));
    if (!out) return false;
  }
  return out == end;
}
