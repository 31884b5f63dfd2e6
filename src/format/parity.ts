// Parity frames. Each protects the bytes just before it, and the last also the archive's end, which
// follows it. They are found by a marker, so that they serve when the index is what is damaged.
import { concat, sameBytes, viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { crc32 } from "../runtime/crc32.ts";
import { SKIPPABLE_HEADER, skippableFrame } from "../zstd/frame.ts";
import { addParity, MAX_SHARDS, recover } from "./erasure.ts";
import { FieldWriter } from "./fields.ts";
import { INDEX_MAGIC } from "./kinds.ts";

/** A parity frame is written once this many bytes wait for one. */
export const STRIPE = 4 << 20;

const MARKER = new TextEncoder().encode("GSPARITY");
/** The marker, the copy's number, the two counts of shards, and three lengths. */
const LABEL_HEAD = MARKER.length + 3 + 12;
export const MAX_LABEL: number = LABEL_HEAD + 4 * MAX_SHARDS + 4;

/** A run of 4 KiB can touch two data shards and a parity shard, and these two limits cover that. */
const MIN_SHARD = 4096, MIN_PARITY_SHARDS = 3;
/** With this many data shards, each percent of parity is two whole shards. */
const DATA_SHARDS = 200;

/** How the protected bytes are cut into shards. */
export interface Shape {
  readonly dataShards: number;
  readonly parityShards: number;
  readonly shardSize: number;
}

/** A parity frame and the bytes that it protects, as one of its two labels describes them. */
export interface Stripe extends Shape {
  /** Where the protected bytes begin, where the frame begins and ends, and where they end. */
  readonly start: number;
  readonly frameStart: number;
  readonly frameEnd: number;
  readonly end: number;
  /** Of each data shard, then of each parity shard. */
  readonly crcs: readonly number[];
}

/** A shape with room for `length` bytes. */
export function shapeFor(length: number, percent: number): Shape {
  const most = Math.min(DATA_SHARDS, Math.floor(MAX_SHARDS * 100 / (100 + percent)));
  const shardSize = Math.max(MIN_SHARD, Math.ceil(length / most));
  const dataShards = Math.max(1, Math.ceil(length / shardSize));
  const parityShards = Math.max(MIN_PARITY_SHARDS, Math.ceil(dataShards * percent / 100));
  return { dataShards, parityShards, shardSize };
}

function labelSize({ dataShards, parityShards }: Shape): number {
  return LABEL_HEAD + 4 * (dataShards + parityShards) + 4;
}

export function parityFrameSize(shape: Shape): number {
  return SKIPPABLE_HEADER + 2 * labelSize(shape) + shape.parityShards * shape.shardSize;
}

function cut(bytes: Uint8Array, count: number, size: number): Uint8Array[] {
  return Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

function dataShardsOf(shape: Shape, before: Uint8Array, after: Uint8Array): Uint8Array[] {
  const padded = new Uint8Array(shape.dataShards * shape.shardSize);
  padded.set(before);
  padded.set(after, before.length);
  return cut(padded, shape.dataShards, shape.shardSize);
}

/** The frame that goes between `before` and `after`, and protects both. */
export function parityFrame(shape: Shape, before: Uint8Array, after: Uint8Array): Uint8Array {
  const { dataShards, parityShards, shardSize } = shape;
  const data = dataShardsOf(shape, before, after);
  const parity = cut(new Uint8Array(parityShards * shardSize), parityShards, shardSize);
  parity.forEach((shard, row) => addParity(shard, data, row));
  const crcs = [...data, ...parity].map((shard) => crc32(shard));
  const [first, last] = [0, 1].map((copy) => {
    const fields = new FieldWriter();
    fields.raw(MARKER);
    for (const value of [copy, dataShards, parityShards]) fields.fixed(value, 1);
    for (const value of [shardSize, before.length, after.length, ...crcs]) fields.fixed(value, 4);
    fields.fixed(crc32(fields.content), 4);
    return fields.content;
  });
  return skippableFrame(INDEX_MAGIC, concat([first, ...parity, last]));
}

function startsWithMarker(bytes: Uint8Array): boolean {
  return sameBytes(bytes.subarray(0, MARKER.length), MARKER);
}

/** The stripe of the label that `bytes` start with, if they do. `offset` is where they lie. */
function readLabel(bytes: Uint8Array, offset: number): Stripe | undefined {
  if (bytes.length < LABEL_HEAD || !startsWithMarker(bytes)) return undefined;
  const view = viewOf(bytes), word = (at: number): number => view.getUint32(at, true);
  const [copy, dataShards, parityShards] = bytes.subarray(MARKER.length);
  const [shardSize, before, after] = [12, 8, 4].map((back) => word(LABEL_HEAD - back));
  const shape = { dataShards, parityShards, shardSize }, size = labelSize(shape);
  if (bytes.length < size || word(size - 4) !== crc32(bytes.subarray(0, size - 4))) {
    return undefined;
  }

  const frameSize = parityFrameSize(shape);
  const frameStart = copy === 0 ? offset - SKIPPABLE_HEADER : offset + size - frameSize;
  const room = dataShards * shardSize, used = before + after;
  // Little of the room is padding, so a label cannot ask for much more memory than its archive takes.
  const isSound = copy <= 1 && parityShards > 0 && dataShards + parityShards <= MAX_SHARDS &&
    before <= frameStart && used <= room && room <= 2 * (used + shardSize);
  if (!isSound) return undefined;
  const frameEnd = frameStart + frameSize;
  const crcs = Array.from(
    { length: dataShards + parityShards },
    (_, i) => word(LABEL_HEAD + 4 * i),
  );
  return {
    ...shape,
    start: frameStart - before,
    frameStart,
    frameEnd,
    end: frameEnd + after,
    crcs,
  };
}

/** The stripes of all the whole labels in `bytes`, which lie at `offset`. */
export function findStripes(bytes: Uint8Array, offset: number): Stripe[] {
  const stripes: Stripe[] = [];
  for (let at = 0; (at = bytes.indexOf(MARKER[0], at)) >= 0; at++) {
    const stripe = bytes[at + 1] === MARKER[1] && readLabel(bytes.subarray(at), offset + at);
    if (stripe) stripes.push(stripe);
  }
  return stripes;
}

export function isParityFrame(frame: Uint8Array): boolean {
  return startsWithMarker(frame.subarray(SKIPPABLE_HEADER));
}

function parityShardsOf(stripe: Stripe, frame: Uint8Array): Uint8Array[] {
  const shards = frame.subarray(SKIPPABLE_HEADER + labelSize(stripe));
  return cut(shards, stripe.parityShards, stripe.shardSize);
}

/** The stripe of a parity frame at `offset`. Undefined if any byte of the frame is damaged. */
function stripeOf(frame: Uint8Array, offset: number): Stripe | undefined {
  const stripe = readLabel(frame.subarray(SKIPPABLE_HEADER), offset + SKIPPABLE_HEADER);
  if (stripe?.frameStart !== offset || stripe.frameEnd !== offset + frame.length) return undefined;
  const size = labelSize(stripe), view = viewOf(frame);
  const isSound = view.getUint32(0, true) === INDEX_MAGIC &&
    view.getUint32(4, true) === frame.length - SKIPPABLE_HEADER &&
    readLabel(frame.subarray(-size), stripe.frameEnd - size)?.frameStart === offset &&
    parityShardsOf(stripe, frame).every((shard, row) =>
      crc32(shard) === stripe.crcs[stripe.dataShards + row]
    );
  return isSound ? stripe : undefined;
}

/** Checks a parity frame by itself, and returns its stripe. */
export function openParityFrame(frame: Uint8Array, offset: number): Stripe {
  const stripe = stripeOf(frame, offset);
  if (!stripe) throw corrupt("a parity frame does not match its checksums");
  return stripe;
}

/**
 * A stripe's bytes from `start` to `end` as they were written, given them as they are. That is
 * `bytes` itself if they are sound, and undefined if the damage is too much for the parity.
 */
export function mend(stripe: Stripe, bytes: Uint8Array): Uint8Array | undefined {
  const { start, frameStart, frameEnd, crcs, dataShards } = stripe;
  const before = bytes.subarray(0, frameStart - start), after = bytes.subarray(frameEnd - start);
  const frame = bytes.subarray(before.length, frameEnd - start);
  const shards = [...dataShardsOf(stripe, before, after), ...parityShardsOf(stripe, frame)]
    .map((shard, i) => crc32(shard) === crcs[i] ? shard : undefined);
  if (shards.every(Boolean) && stripeOf(frame, frameStart)) return bytes;

  const data = recover(shards.slice(0, dataShards), shards.slice(dataShards));
  if (!data?.every((shard, i) => crc32(shard) === crcs[i])) return undefined;
  const whole = concat(data);
  const soundBefore = whole.subarray(0, before.length);
  const soundAfter = whole.subarray(before.length, before.length + after.length);
  return concat([soundBefore, parityFrame(stripe, soundBefore, soundAfter), soundAfter]);
}
