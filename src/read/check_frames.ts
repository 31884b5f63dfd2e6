// Checks frames one by one, as the seek table lists them, without regard to the samples they serve.
import { sameBytes, viewOf } from "../base/bytes.ts";
import { corrupt, hasCode } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import { type Extent, FieldReader } from "../format/fields.ts";
import { openFrame, PAGE } from "../format/frame.ts";
import { KIND, SIGNATURE } from "../format/kinds.ts";
import { isParityFrame, openParityFrame } from "../format/parity.ts";
import { checkTable, readRootHead, type RootHead } from "../format/root.ts";
import type { StoredObject } from "../storage/store.ts";
import { ENTRY_LENGTH, TABLE_MAGIC } from "../zstd/table.ts";
import type { Frames } from "./frames.ts";

/** Frames are fetched together until they come to this many bytes. */
const GROUP = 4 << 20;

export interface ListedFrame extends Extent {
  /** 0 for a skippable frame. */
  readonly contentSize: number;
  /** The size of the frame before it. */
  readonly before: number;
}

/** The frames that seek table entries list, from the one at position `first`, which lies at `offset`. */
export function* listFrames(entries: Uint8Array, first = 0, offset = 0): Generator<ListedFrame> {
  const view = viewOf(entries);
  for (let at = first * ENTRY_LENGTH; at < entries.length; at += ENTRY_LENGTH) {
    const size = view.getUint32(at, true), contentSize = view.getUint32(at + 4, true);
    yield { offset, size, contentSize, before: at && view.getUint32(at - ENTRY_LENGTH, true) };
    offset += size;
  }
}

/** A frame's bytes, checked. They are fetched unless those that are `given` pass. */
export async function soundFrame(
  frames: Frames,
  frame: ListedFrame,
  signal?: AbortSignal,
  given?: Uint8Array,
): Promise<Uint8Array> {
  const { offset, contentSize, before } = frame;
  async function checked(check: (bytes: Uint8Array) => unknown): Promise<Uint8Array> {
    const pass = (bytes: Uint8Array): Uint8Array => (check(bytes), bytes);
    try {
      if (given) return pass(given);
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
    }
    return await frames.fetch(frame, pass, signal);
  }

  const bytes = await checked((bytes) => {
    if (contentSize > 0) openFrame(frames.decompress, bytes, { maxSize: contentSize });
    else if (isParityFrame(bytes)) openParityFrame(bytes, offset);
    else if (!isTable(bytes) && !sameBytes(bytes, SIGNATURE)) {
      openFrame(frames.decompress, bytes, PAGE);
    }
  });
  if (contentSize > 0 || !isTable(bytes)) return bytes;

  // A seek table is checked against the root that comes just before it.
  const root = await frames.fetch({ offset: offset - before, size: before }, (page): RootHead => {
    const fields = new FieldReader(openFrame(frames.decompress, page, PAGE), 0);
    if (fields.number() !== KIND.root) throw corrupt("an old seek table follows no root");
    return readRootHead(fields, frames.object.name);
  }, signal);
  return checked((table) => checkTable(table, root, before));
}

export function isTable(frame: Uint8Array): boolean {
  return frame.length >= 4 && viewOf(frame).getUint32(0, true) === TABLE_MAGIC;
}

/**
 * An archive's object, whose `stream` checks each frame that it gives bytes of. A store that copies
 * the object on its server never calls that, and so downloads nothing for the check's sake.
 */
export function checkedOnTheWay(
  object: StoredObject,
  frames: Frames,
  entries: Uint8Array,
): StoredObject {
  let offsets: Float64Array | undefined;

  function* groupsOver(start: number, end: number): Generator<ListedFrame[]> {
    const all = offsets ??= Float64Array.from(listFrames(entries), ({ offset }) => offset);
    const first = countBelow(all.length, (i) => all[i] <= start) - 1;
    let group: ListedFrame[] = [];
    for (const frame of listFrames(entries, first, all[first])) {
      if (frame.offset >= end) break;
      if (group.length > 0 && frame.offset - group[0].offset >= GROUP) {
        yield group;
        group = [];
      }
      group.push(frame);
    }
    if (group.length > 0) yield group;
  }

  async function* stream(
    start: number,
    length: number,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    for (const group of groupsOver(start, start + length)) {
      const { offset } = group[0], last = group.at(-1)!;
      let bytes = await frames.readAfresh(
        { offset, size: last.offset + last.size - offset },
        signal,
      );
      for (const frame of group) {
        const at = frame.offset - offset, given = bytes.subarray(at, at + frame.size);
        const sound = await soundFrame(frames, frame, signal, given);
        if (sound !== given) (bytes = bytes.slice()).set(sound, at);
      }
      yield bytes.subarray(Math.max(0, start - offset), start + length - offset);
    }
  }

  return { ...object, stream };
}
