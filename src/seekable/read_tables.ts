import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import type { StoredObject } from "../storage/store.ts";
import { SKIPPABLE_HEADER } from "../zstd/frame.ts";
import { FOOTER_LENGTH, parseFooter, TABLE_MAGIC } from "../zstd/table.ts";

/** The most frames in a file. Their places are all held in memory. */
export const MAX_INDEXED_FRAMES = 1 << 24;
/**
 * The most seek tables that are read from a joined file, since each costs requests when it is
 * opened. Frames before the earliest of them are found by scanning.
 */
const MAX_TABLES = 1024;

export interface SeekTable {
  /** Where the first frame that it lists starts. */
  readonly start: number;
  /** Where the table's own skippable frame lies in the file. */
  readonly offset: number;
  readonly length: number;
  readonly frames: number;
  /** The bytes in one entry: 8, or 12 with checksums. */
  readonly entryLength: number;
  readonly entries: DataView;
}

export function tooManyFrames(): GenoseekError {
  const problem = `a zstd file may have at most ${MAX_INDEXED_FRAMES} frames; use larger ones`;
  return new GenoseekError("limit", problem);
}

/** The table that ends the file and, where seekable files were joined, those before it. */
export async function readTables(object: StoredObject, signal?: AbortSignal): Promise<SeekTable[]> {
  async function readBefore(end: number, length: number): Promise<Uint8Array> {
    const inTail = end - length - (object.size - object.tail.length);
    if (inTail >= 0) return object.tail.subarray(inTail, inTail + length);
    return await object.read(end - length, length, signal);
  }

  const tables: SeekTable[] = [];
  let allFrames = 0;
  for (let end = object.size; end >= FOOTER_LENGTH && tables.length < MAX_TABLES;) {
    const footer = parseFooter(await readBefore(end, FOOTER_LENGTH), end);
    if (!footer) break;
    const { frames, entryLength, tableLength: length } = footer;
    if ((allFrames += frames + 1) > MAX_INDEXED_FRAMES) throw tooManyFrames();
    const bytes = await readBefore(end, length);
    const header = viewOf(bytes);
    const entries = viewOf(bytes.subarray(SKIPPABLE_HEADER));
    const offset = end - length;
    let start = offset;
    for (let frame = 0; frame < frames; frame++) {
      const frameLength = entries.getUint32(frame * entryLength, true);
      if (frameLength < SKIPPABLE_HEADER) throw damagedTable(object.name);
      start -= frameLength;
    }
    if (
      start < 0 || header.getUint32(0, true) !== TABLE_MAGIC ||
      header.getUint32(4, true) !== length - SKIPPABLE_HEADER
    ) throw damagedTable(object.name);
    tables.push({ start, offset, length, frames, entryLength, entries });
    end = start;
  }
  return tables;
}

function damagedTable(name: string): GenoseekError {
  return corrupt(`${name}: the seek table is damaged; zstd -d may still read the frames`);
}
