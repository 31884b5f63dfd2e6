import { concat, viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { type Blame, checkOf, type FieldReader, type Parsed } from "../format/fields.ts";
import { mapAhead } from "../base/iterate.ts";
import type { Page } from "../format/page.ts";
import { BY } from "../format/rows.ts";
import { checkFrameSize } from "../format/frame.ts";
import { INDEX_MAGIC, KIND, MAX_PAGE, SIGNATURE } from "../format/kinds.ts";
import { checkTable, readRootHead, type RootHead } from "../format/root.ts";
import { type SampleRow, SAMPLES } from "../format/samples.ts";
import { PagedTable } from "../format/table.ts";
import { ENTRY_LENGTH, FOOTER_LENGTH, parseFooter } from "../zstd/table.ts";
import type { Frames } from "./frames.ts";

/** Where the root is not in the tail, this much before it comes along: the last manifest, or the name index. */
const BEFORE_ROOT = 256 << 10;

export interface Root extends RootHead, Parsed {
  /** The length of its frame. */
  readonly size: number;
  readonly samples: PagedTable<SampleRow>;
  /** The samples that were removed or replaced, whose frames are still there. Format 1 has none. */
  readonly removed: PagedTable<SampleRow> | undefined;
}

/** Parses a root of `size` bytes, from just after its kind. */
export function parseRoot(frames: Frames, fields: FieldReader, blame: Blame, size: number): Root {
  const head = readRootHead(fields, frames.object.name);
  const table = (): PagedTable<SampleRow> =>
    new PagedTable(SAMPLES, fields, blame, frames.loadPage);
  const samples = table(), removed = head.version > 1 ? table() : undefined;
  // The reader holds the root for as long as it is open, so the cache is not charged for it.
  return { ...head, size, samples, removed, cost: 0 };
}

/** The rows of a table of samples, in order. */
export async function allRows(
  table: PagedTable<SampleRow> | undefined,
  signal?: AbortSignal,
): Promise<SampleRow[]> {
  if (!table) return [];
  const load = (index: number): Promise<Page<SampleRow>> => table.page(index, signal);
  const rows: SampleRow[] = [];
  for await (const page of mapAhead(table.pagesOver(BY.index, 0, Infinity), 16, load)) {
    for (const { row } of page.rows) rows.push(row);
  }
  return rows;
}

/** The bytes before the root that nothing refers to. In format 1, all the samples' rows show them. */
export function deadBytesOf(root: Root, samples: readonly SampleRow[]): number {
  if (root.version > 1) return root.deadBytes;
  const used = samples.reduce((sum, row) => sum + row.storedSize, SIGNATURE.length);
  return Math.max(0, root.offset - used);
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

  const inTail = offset - (object.size - tail.length);
  if (inTail < 0) await frames.prefetch(end, size + BEFORE_ROOT, signal);
  const frame = inTail < 0
    ? await frames.bytes.read({ offset, size }, signal)
    : tail.subarray(inTail, inTail + size);
  if (viewOf(frame).getUint32(0, true) !== INDEX_MAGIC) return undefined;

  return frames.loadPage({ offset, size, check: checkOf(frame) }, KIND.root, (fields, blame) => {
    const root = parseRoot(frames, fields, blame, size);
    if (root.offset === offset && root.frames === footer.frames) return root;
    throw corrupt("bytes were added before it or lost (join archives with merge, not cat)");
  }, signal);
}

/** The seek table's entries, checked, and then one for the table itself. */
export function readEntries(frames: Frames, root: Root, signal?: AbortSignal): Promise<Uint8Array> {
  const offset = root.offset + root.size;
  const size = frames.object.size - offset;
  return frames.fetch({ offset, size }, (table) => {
    const own = new Uint8Array(ENTRY_LENGTH);
    viewOf(own).setUint32(0, size, true);
    return concat([checkTable(table, root, root.size), own]);
  }, signal);
}
