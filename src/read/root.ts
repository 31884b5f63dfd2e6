import { concat, sameBytes, viewOf } from "../base/bytes.ts";
import { checkOf, type FieldReader } from "../format/fields.ts";
import { crc32 } from "../runtime/crc32.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import {
  ENTRY_LENGTH,
  FOOTER_LENGTH,
  parseFooter,
  tableFooter,
  tableHeader,
} from "../zstd/table.ts";
import { INDEX_MAGIC, KIND, MAX_PAGE, VERSION } from "../format/kinds.ts";
import { type SampleRow, SAMPLES } from "../format/rows.ts";
import { type Blame, PagedTable, type Parsed } from "../format/table.ts";
import type { Extent, Frames } from "./frames.ts";
import { checkFrameSize } from "../format/frame.ts";

/** Where the root is not in the tail, this much before it comes along: the last manifest, or the name index. */
const BEFORE_ROOT = 256 << 10;

export interface Root extends Parsed {
  readonly offset: number;
  readonly size: number;
  /** In the whole archive, the root included. */
  readonly frames: number;
  /** Of the seek table's entries for the frames before the root. */
  readonly entriesCrc: number;
  readonly samples: PagedTable<SampleRow>;
  readonly extent?: Extent;
}

/** Finds the root, which is the seek table's last frame. Undefined if that is no index frame. */
export async function readRoot(
  frames: Frames,
  tail: Uint8Array,
  signal?: AbortSignal,
): Promise<Root | undefined> {
  const { object } = frames;
  const footer = parseFooter(tail, object.size);
  if (!footer || footer.frames === 0 || footer.entryLength !== ENTRY_LENGTH) return undefined;
  const entry = viewOf(tail.subarray(-FOOTER_LENGTH - ENTRY_LENGTH));
  const size = entry.getUint32(0, true);
  const end = object.size - footer.tableLength;
  const offset = end - size;
  if (entry.getUint32(4, true) !== 0 || offset < 0 || size < 8) return undefined;
  checkFrameSize(size, MAX_PAGE);

  const tailOffset = object.size - tail.length;
  const extent = offset >= tailOffset
    ? { offset: tailOffset, bytes: tail }
    : await frames.prefetch(end, size + BEFORE_ROOT, signal);
  const frame = await frames.fetch({ offset, size }, (bytes) => bytes, signal, extent);
  if (viewOf(frame).getUint32(0, true) !== INDEX_MAGIC) return undefined;

  const parse = (fields: FieldReader, blame: Blame): Root => {
    const version = fields.number();
    if (version !== VERSION) {
      throw new GenoseekError(
        "unsupported",
        `${object.name} is in format ${version}; upgrade genoseek`,
      );
    }
    if (fields.number() !== offset || fields.number() !== footer.frames - 1) {
      throw corrupt("bytes were added before it or lost (join archives with merge, not cat)");
    }
    const entriesCrc = fields.fixed(4);
    const samples = new PagedTable(SAMPLES, fields, blame, frames.pageLoader(extent));
    return { offset, size, frames: footer.frames, entriesCrc, samples, extent, cost: samples.cost };
  };
  const ref = { offset, size, check: checkOf(frame) };
  return (await frames.page(ref, KIND.root, parse, signal, { offset, bytes: frame })).value;
}

/** The seek table's entries, checked, and then one for the table itself. */
export function readEntries(frames: Frames, root: Root, signal?: AbortSignal): Promise<Uint8Array> {
  const offset = root.offset + root.size;
  const size = frames.object.size - offset;
  return frames.fetch({ offset, size }, (table) => {
    const entries = checkTable(table, root);
    const own = new Uint8Array(ENTRY_LENGTH);
    viewOf(own).setUint32(0, size, true);
    return concat([entries, own]);
  }, signal);
}

/** Returns the entries of the seek table that follows `root`. */
export function checkTable(table: Uint8Array, root: Omit<Root, "samples" | "cost">): Uint8Array {
  const header = tableHeader(root.frames);
  const entries = table.subarray(header.length, -FOOTER_LENGTH);
  const sound = entries.length === root.frames * ENTRY_LENGTH &&
    sameBytes(table.subarray(0, header.length), header) &&
    sameBytes(table.subarray(-FOOTER_LENGTH), tableFooter(root.frames)) &&
    crc32(entries.subarray(0, -ENTRY_LENGTH)) === root.entriesCrc &&
    viewOf(entries).getBigUint64(entries.length - ENTRY_LENGTH, true) === BigInt(root.size);
  let total = 0;
  const view = viewOf(entries);
  for (let at = 0; sound && at < entries.length; at += ENTRY_LENGTH) {
    total += view.getUint32(at, true);
  }
  if (total !== root.offset + root.size) throw corrupt("the seek table does not match the index");
  return entries;
}
