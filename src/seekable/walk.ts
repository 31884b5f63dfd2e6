import { corrupt, hasCode } from "../base/errors.ts";
import type { StoredObject } from "../storage/store.ts";
import { ByteQueue } from "./byte_queue.ts";
import { createChecksum } from "../zstd/checksum.ts";
import { decodeFrame, type Decoder, peekHeader, peekSkippable } from "./decoder.ts";
import type { FrameIndex } from "./frame_index.ts";

/**
 * A frame up to this size is held back until it has passed every check. A larger one is yielded as
 * it is decoded.
 */
export const HELD = 32 << 20;

/** An open zstd file. */
export interface Frames {
  readonly object: StoredObject;
  readonly index: FrameIndex;
  readonly decoder: Decoder;
}

/** Where a walk has got to. After an error, `frame` is the one at fault. */
export interface Cursor {
  frame: number;
}

/**
 * Decodes frames in order from `cursor`, whose bytes `chunks` must start with, for as long as
 * `more` says. Known frames are checked against the index, and the others are added to it.
 */
export async function* walk(
  frames: Frames,
  cursor: Cursor,
  chunks: AsyncIterable<Uint8Array>,
  more: () => boolean,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const { object, index } = frames;
  const input = new ByteQueue(chunks, signal);
  try {
    for (; index.offsets[cursor.frame] < object.size && more(); cursor.frame++) {
      yield* checkedFrame(frames, cursor.frame, input);
    }
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
    const place = `${object.name} is damaged at byte ${index.offsets[cursor.frame]}`;
    throw corrupt(`${place}: ${error.message}`, error);
  } finally {
    await input.close();
  }
}

async function* checkedFrame(
  { index, decoder }: Frames,
  frame: number,
  input: ByteQueue,
): AsyncGenerator<Uint8Array> {
  const from = input.consumed;
  const header = await peekSkippable(input) === undefined ? await peekHeader(input) : undefined;
  const stated = frame < index.length ? index.sizeOf(frame) : undefined;
  const checksum = header && index.checksums[frame] >= 0 ? await createChecksum() : undefined;
  const holding = (stated ?? header?.contentSize ?? 0) <= HELD;
  const held: Uint8Array[] = [];
  let size = 0;
  for await (const content of decodeFrame(input, decoder)) {
    size += content.length;
    if (size > (stated ?? size)) throw corrupt("a zstd frame does not match the seek table");
    checksum?.update(content);
    held.push(content);
    if (!holding || size > HELD) yield* held.splice(0);
  }
  if (checksum && checksum.digest() !== index.checksums[frame]) {
    throw corrupt("a zstd frame does not match its checksum in the seek table");
  }
  const length = input.consumed - from;
  // Another walk may have added it meanwhile.
  if (frame === index.length) index.addScanned(length, size);
  if (size !== index.sizeOf(frame) || length !== index.lengthOf(frame)) {
    throw corrupt("a zstd frame does not match the seek table");
  }
  yield* held;
}
