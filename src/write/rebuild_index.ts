// Works out an archive's list of samples from its frames, by replaying its pages in order.
import { viewOf } from "../base/bytes.ts";
import { hasCode } from "../base/errors.ts";
import { renamedFile } from "../fasta/file_names.ts";
import { MetadataPage, readManifests, readRenames } from "../format/changes.ts";
import { checkOf, type Extent, FieldReader, type FrameRef } from "../format/fields.ts";
import { KIND, SIGNATURE } from "../format/kinds.ts";
import type { SampleRow } from "../format/samples.ts";
import { allRows, parseRoot, type Root } from "../read/find_root.ts";
import type { Frames } from "../read/frames.ts";
import { rowOfManifest } from "../read/manifest_row.ts";
import { scanFrames } from "../read/scan_frames.ts";
import type { StoredObject } from "../storage/store.ts";
import { FRAME_MAGIC, parseFrameHeader, SKIPPABLE_HEADER } from "../zstd/frame.ts";
import { ENTRY_LENGTH, FOOTER_LENGTH, parseFooter, TableWriter } from "../zstd/table.ts";
import type { Earlier } from "./archive_writer.ts";

/** Damaged stretches go into the seek table in pieces of at most this size. */
const MAX_GAP_ENTRY = 4 << 20;

/** The pages whose loss is that of a sample or of a change. */
const BODY_KINDS: readonly unknown[] = [KIND.manifest, KIND.removals, KIND.renames, KIND.metadata];

export interface RebuiltIndex {
  /** The frames up to the last that a sample or a change needs. Damaged stretches count as frames. */
  readonly earlier: Earlier;
  /** The bytes that those frames take. */
  readonly size: number;
  /** Where the last sound frame ends. */
  readonly soundEnd: number;
  /** Damaged stretches that may have held samples or changes which no root tells of. */
  readonly unaccounted: readonly Extent[];
  /** Whether the last sound frame is a root, so that the list is one that the archive really had. */
  readonly endsInRoot: boolean;
  /** Samples that a later one of the same name has pushed out, with no record of why. */
  readonly superseded: readonly SampleRow[];
  /** Samples with a new name, since a sample of an archive that was joined before them has theirs. */
  readonly namesakes: readonly Namesake[];
  /** Samples of format 1 whose file names are guessed, since no root had them. */
  readonly guessed: readonly string[];
  /** The percentage of parity that the last root gave, or 0. */
  readonly parity: number;
}

export interface Namesake {
  readonly row: SampleRow;
  /** The name that it had. */
  readonly taken: string;
}

/** The samples as the pages so far leave them, by the offsets of their manifests. */
class Replay {
  readonly rows = new Map<number, SampleRow>();
  readonly removed = new Set<number>();
  readonly guessed = new Set<number>();
  /**
   * For a sample between a signature and the next root, where that signature is. It was written
   * before its archive was joined to those that come earlier, and so replaces none of their samples.
   */
  readonly partStarts = new Map<number, number>();

  change({ offset }: FrameRef, changes: Partial<SampleRow>): void {
    const row = this.rows.get(offset);
    if (row) this.rows.set(offset, { ...row, ...changes });
  }

  /** A root overrules all that came before it, and also names samples whose manifests are lost. */
  async takeRoot(root: Root, signal?: AbortSignal): Promise<void> {
    const [live, removed] = [
      await allRows(root.samples, signal),
      await allRows(root.removed, signal),
    ];
    for (const row of [...live, ...removed]) {
      this.rows.set(row.manifest.offset, row);
      this.guessed.delete(row.manifest.offset);
    }
    for (const { manifest } of removed) this.removed.add(manifest.offset);
  }

  /** Takes a page of changes, and returns whether it was one. */
  takeChanges(kind: number, fields: FieldReader, page: FrameRef): boolean {
    if (kind === KIND.removals) {
      for (const { offset } of readManifests(fields)) this.removed.add(offset);
    } else if (kind === KIND.renames) {
      for (const { manifest, ...names } of readRenames(fields)) this.change(manifest, names);
    } else if (kind === KIND.metadata) {
      const parsed = new MetadataPage(fields);
      for (const manifest of parsed.manifests) {
        this.change(manifest, { metadata: parsed.of(manifest) && page });
      }
    } else return false;
    return true;
  }

  /** The rows in order, less those that were removed. */
  #listed(): SampleRow[] {
    return this.#inOrder().filter(({ manifest }) => !this.removed.has(manifest.offset));
  }

  #inOrder(): SampleRow[] {
    return [...this.rows.values()].sort((a, b) => a.manifest.offset - b.manifest.offset);
  }

  /** Renames each sample that has the name of one which it cannot have replaced. */
  separateNamesakes(): Namesake[] {
    const listed = this.#listed(), names = new Set(listed.map(({ name }) => name));
    const holders = new Map<string, number>(), namesakes: Namesake[] = [];
    for (const old of listed) {
      const { name: taken, manifest: { offset } } = old;
      if ((holders.get(taken) ?? Infinity) >= (this.partStarts.get(offset) ?? 0)) {
        holders.set(taken, offset);
        continue;
      }
      let name = `${taken}_2`;
      for (let number = 3; names.has(name); number++) name = `${taken}_${number}`;
      const row = { ...old, name, fileName: renamedFile(old, name) };
      names.add(name);
      this.rows.set(offset, row);
      namesakes.push({ row, taken });
    }
    return namesakes;
  }

  outcome(): { samples: SampleRow[]; removed: SampleRow[]; superseded: SampleRow[] } {
    const rows = this.#inOrder(), listed = this.#listed();
    const latest = new Map(listed.map((row) => [row.name, row]));
    const isLive = (row: SampleRow): boolean => latest.get(row.name) === row;
    return {
      samples: rows.filter(isLive),
      removed: rows.filter((row) => !isLive(row)).map((row) => ({ ...row, metadata: undefined })),
      superseded: listed.filter((row) => !isLive(row)),
    };
  }
}

export async function rebuildIndex(frames: Frames, signal?: AbortSignal): Promise<RebuiltIndex> {
  const replay = new Replay(), table = new TableWriter();
  let gaps: Extent[] = [];
  let kept = { frames: 0, size: 0, deadBytes: 0 };
  let deadBytes = 0;
  /** Where the frames of the next sample begin, and whether one of them has come. */
  let sampleStart = 0, hasLooseData = false;
  /** The last frame, if it was a root, and the length of the seek table that should follow it. */
  let root: Root | undefined, tableSize = 0;
  let parity = 0;
  /** Where the last signature is, until a root follows it. */
  let partStart = 0;

  async function takePage(content: Uint8Array, page: FrameRef): Promise<void> {
    const fields = new FieldReader(content, page.offset), kind = fields.number();
    const end = page.offset + page.size;
    if (kind === KIND.root) {
      const parsed = parseRoot(frames, fields, (check) => frames.blame(page, check), page.size);
      // Damage to the root's own pages loses nothing that the replay has not found.
      gaps = gaps.filter(({ offset }) => offset < page.offset - parsed.endBytes);
      await replay.takeRoot(parsed, signal);
      root = parsed;
      parity = root.parity;
      partStart = 0;
      tableSize = SKIPPABLE_HEADER + root.frames * ENTRY_LENGTH + FOOTER_LENGTH;
      // This root accounts for all of its own archive.
      gaps = gaps.filter(({ offset }) => offset < page.offset - parsed.offset);
      hasLooseData = false;
      deadBytes += root.endBytes + page.size + tableSize;
      sampleStart = end + tableSize;
      return;
    }
    if (!replay.takeChanges(kind, fields, page)) {
      const found = await rowOfManifest(frames, content, page, signal);
      if (!found) return;
      replay.rows.set(page.offset, {
        ...found.row,
        storedSize: end - Math.min(sampleStart, page.offset),
      });
      if (partStart > 0) replay.partStarts.set(page.offset, partStart);
      if (found.isGuessed) replay.guessed.add(page.offset);
      hasLooseData = false;
    }
    sampleStart = end;
    kept = { frames: table.frames, size: end, deadBytes };
  }

  for await (const frame of scanFrames(frames.object, frames.decompress, signal)) {
    const { offset, size } = frame, gap = { offset: table.offset, size: offset - table.offset };
    const harmless = root ? tableSize : gap.offset === 0 ? SIGNATURE.length : 0;
    if (gap.size > 0 && gap.size !== harmless) gaps.push(gap);
    while (table.offset < offset) {
      table.add(root ? offset - table.offset : Math.min(MAX_GAP_ENTRY, offset - table.offset), 0);
    }
    table.add(size, frame.type === "data" ? frame.contentSize : 0);
    root = undefined;
    if (frame.type === "signature") [partStart, sampleStart] = [offset, offset + size];
    if (frame.type === "data") hasLooseData = true;
    if (frame.type !== "page") continue;
    try {
      await takePage(frame.content, { offset, size, check: checkOf(frame.frame) });
    } catch (error) {
      // A root whose pages are damaged tells nothing, and the replay goes on without it.
      if (!hasCode(error, "corrupt")) throw error;
    }
  }

  const namesakes = replay.separateNamesakes();
  const { samples, removed, superseded } = replay.outcome();
  const soundEnd = table.offset, endsInRoot = root !== undefined;
  // A root may name frames that lie beyond the last sound manifest or change.
  const isShort = [...samples, ...removed].some(({ manifest, metadata = manifest }) =>
    Math.max(manifest.offset, metadata.offset) >= kept.size
  );
  if (isShort) kept = { frames: table.frames, size: soundEnd, deadBytes };
  const restStart = endsInRoot ? soundEnd + tableSize : soundEnd;
  if (hasLooseData || await showsLostFrames(frames.object, restStart, signal)) {
    const offset = Math.min(sampleStart, restStart);
    gaps.push({ offset, size: frames.object.size - offset });
  }
  return {
    earlier: {
      entries: table.entries.subarray(0, kept.frames * ENTRY_LENGTH),
      samples,
      removed,
      deadBytes: kept.deadBytes,
      unprotectedBytes: 0,
    },
    size: kept.size,
    soundEnd,
    unaccounted: gaps,
    endsInRoot,
    superseded,
    namesakes,
    guessed: samples.filter(({ manifest }) => replay.guessed.has(manifest.offset)).map((row) =>
      row.name
    ),
    parity,
  };
}

/** Whether the unreadable bytes from `offset` on can be told to have held more than a root. */
async function showsLostFrames(
  object: StoredObject,
  offset: number,
  signal?: AbortSignal,
): Promise<boolean> {
  if (offset >= object.size) return false;
  const start = await object.read(offset, Math.min(32, object.size - offset), signal);
  // Of all frames, only those of data begin with this byte.
  if (start[0] === (FRAME_MAGIC & 255) || BODY_KINDS.includes(kindIfPlain(start))) return true;
  const length = ENTRY_LENGTH + FOOTER_LENGTH;
  if (object.size - offset < length) return false;
  const tail = await object.read(object.size - length, length, signal);
  try {
    const footer = parseFooter(tail, object.size);
    const rootSize = viewOf(tail).getUint32(0, true);
    return footer !== undefined && object.size - footer.tableLength - rootSize > offset;
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
    return false;
  }
}

/** The kind of the page that starts with these bytes, if it is not compressed, as small ones are not. */
function kindIfPlain(start: Uint8Array): number | undefined {
  try {
    const frame = start.subarray(SKIPPABLE_HEADER), block = parseFrameHeader(frame).length;
    return (frame[block] & 6) === 0 ? frame[block + 3] : undefined;
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
  }
}
