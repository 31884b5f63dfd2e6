// Finds an archive's frames with no index and no seek table, by their magic numbers and checksums.
import { sameBytes, viewOf } from "../base/bytes.ts";
import { corrupt, hasCode } from "../base/errors.ts";
import type { Extent } from "../format/fields.ts";
import { checkFrameSize, openFrame, PAGE } from "../format/frame.ts";
import { INDEX_MAGIC, MAX_BLOCK, SIGNATURE } from "../format/kinds.ts";
import { isParityFrame, openParityFrame } from "../format/parity.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { collect } from "../storage/answer.ts";
import { copyOf } from "../storage/pieces.ts";
import type { StoredObject } from "../storage/store.ts";
import type { Decompress } from "../zstd/engine.ts";
import {
  FRAME_MAGIC,
  MAX_FRAME_HEADER,
  parseBlockHeader,
  parseFrameHeader,
  SKIPPABLE_HEADER,
} from "../zstd/frame.ts";

/** The bytes that are read at a time. */
const WINDOW = 4 << 20;
/** Above what any codec puts in a frame. */
const MAX_CONTENT = 5 * MAX_BLOCK;

export type ScannedFrame =
  & Extent
  & (
    | { readonly type: "data"; readonly contentSize: number }
    | { readonly type: "page"; readonly content: Uint8Array; readonly frame: Uint8Array }
    | { readonly type: "signature" | "parity" }
  );

/** Reads an object from front to back, in few requests. */
class Window {
  readonly #object: StoredObject;
  readonly #signal: AbortSignal;
  #bytes: Uint8Array = new Uint8Array(0);
  #offset = 0;

  constructor(object: StoredObject, signal: AbortSignal) {
    this.#object = object;
    this.#signal = signal;
  }

  /** The bytes from `offset` on: at least `length` of them, unless the object ends first. */
  async from(offset: number, length: number): Promise<Uint8Array> {
    const { size } = this.#object;
    const end = Math.min(size, offset + length);
    if (offset < this.#offset || end > this.#offset + this.#bytes.length) {
      const to = Math.min(size, offset + Math.max(WINDOW, 2 * length));
      this.#bytes = await collect(
        copyOf({ object: this.#object, start: offset, end: to }, this.#signal),
      );
      this.#offset = offset;
    }
    return this.#bytes.subarray(offset - this.#offset);
  }
}

/** Every sound frame but the seek tables, in order. What lies between two is damage or a seek table. */
export async function* scanFrames(
  object: StoredObject,
  decompress: Decompress,
  signal: AbortSignal = new AbortController().signal,
): AsyncGenerator<ScannedFrame> {
  const window = new Window(object, signal);

  async function dataFrame(offset: number): Promise<ScannedFrame> {
    let size = parseFrameHeader(await window.from(offset, MAX_FRAME_HEADER)).length;
    for (let last = false; !last;) {
      checkFrameSize(size, MAX_CONTENT);
      const block = parseBlockHeader(await window.from(offset, size + 3), size);
      if (block.length === 3 && !block.last) throw corrupt("a frame has an empty block");
      size += block.length;
      last = block.last;
    }
    const frame = (await window.from(offset, size += 4)).subarray(0, size);
    const contentSize = openFrame(decompress, frame, { maxSize: MAX_CONTENT }).length;
    return { type: "data", offset, size, contentSize };
  }

  async function skippableFrame(offset: number, size: number): Promise<ScannedFrame> {
    checkFrameSize(size, MAX_CONTENT);
    const frame = (await window.from(offset, size)).subarray(0, size);
    if (sameBytes(frame, SIGNATURE)) return { type: "signature", offset, size };
    if (!isParityFrame(frame)) {
      return { type: "page", offset, size, frame, content: openFrame(decompress, frame, PAGE) };
    }
    openParityFrame(frame, offset);
    return { type: "parity", offset, size };
  }

  for (let offset = 0; offset + SKIPPABLE_HEADER <= object.size;) {
    await turnIfDue();
    signal.throwIfAborted();
    const view = viewOf(await window.from(offset, SKIPPABLE_HEADER));
    const magic = view.getUint32(0, true);
    let found: ScannedFrame | undefined;
    try {
      if (magic === FRAME_MAGIC) found = await dataFrame(offset);
      if (magic === INDEX_MAGIC) {
        found = await skippableFrame(offset, SKIPPABLE_HEADER + view.getUint32(4, true));
      }
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
    }
    if (found) yield found;
    offset += found?.size ?? nextMagic(view);
  }
}

/** How far on the next magic number is, or else how far on one could begin. */
function nextMagic(view: DataView): number {
  let at = 1;
  for (; at + 4 <= view.byteLength; at++) {
    const word = view.getUint32(at, true);
    if (word === FRAME_MAGIC || word === INDEX_MAGIC) break;
  }
  return at;
}
