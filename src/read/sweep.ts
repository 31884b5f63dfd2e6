import { InPlaceDecoder, OVERRUN } from "../codecs/dna/in_place.ts";
import { hasCode } from "../base/errors.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { type BlockRow, BY } from "../format/rows.ts";
import { type Manifest, readHeaderText } from "./manifest.ts";

/** A batch closes at this many original bytes. */
const BATCH_BYTES = 1 << 20;
/** Larger blocks are left to threads and recycled buffers. */
const LARGEST = 4 << 20;
/** Header text is read this far ahead, so that few batches wait for it. */
const HEADERS_AHEAD = 256 << 10;

type Rows = readonly BlockRow[];

/** Some rows whose frames lie side by side, and their totals. */
interface Batch {
  readonly first: number;
  readonly end: number;
  readonly stored: number;
  readonly headerBytes: number;
  readonly size: number;
}

/** This thread's decoder, and who is using it. */
let decoder: InPlaceDecoder | undefined;
let holder: Sweeper | undefined;

/**
 * The quick way through a local file's `dna` blocks that have no sources: each batch is read,
 * decoded and checked in the kernels' memory. A sweep holds the thread's decoder until it ends or
 * its archive is closed. One that begins meanwhile leaves everything to `rest`.
 */
export class Sweeper {
  #isClosed = false;

  /**
   * Yields the sample's bytes from `start` towards `end`, as far as it can, and then those that
   * `rest` gives. Whatever stops it, damage too, is left for `BlockDecoder`.
   */
  async *bytes(
    manifest: Manifest,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
    rest?: (from: number) => Promise<AsyncIterable<Uint8Array>>,
  ): AsyncGenerator<Uint8Array> {
    let held: InPlaceDecoder | undefined;
    let isYielding = false;
    try {
      pages: for (const index of manifest.blocks.pagesOver(BY.size, start, end)) {
        const { plainRows: rows, starts, ends } = await manifest.blocks.page(index, signal);
        // The next row, and how many original bytes and bytes of header text come before it.
        let first = 0, offset = starts[BY.size], header = starts[BY.headerBytes];
        for (; first < rows.length && offset + rows[first].size <= start; first++) {
          offset += rows[first].size;
          header += rows[first].headerBytes;
        }
        let headers = new Uint8Array(0), used = 0;
        while (first < rows.length && offset < end) {
          held ??= this.#hold(rows[first]);
          const batch = held && batchAt(rows, first, end - offset, held);
          if (!held || !batch) break pages;
          if (used + batch.headerBytes > headers.length) {
            const ahead = Math.min(HEADERS_AHEAD, Math.max(0, end - offset - batch.size));
            const left = ends[BY.headerBytes] - header;
            [headers, used] = [new Uint8Array(Math.min(left, batch.headerBytes + ahead)), 0];
            await readHeaderText(manifest, header, headers, signal);
          }
          const turn = turnIfDue();
          if (turn) await turn;
          signal?.throwIfAborted();
          const own = headers.subarray(used, used + batch.headerBytes);
          const out = decodeBatch(manifest, rows, batch, own, held);
          if (out === undefined) break pages;
          const reached = Math.min(end, offset + batch.size);
          const wanted = held.room.subarray(out + start - offset, out + reached - offset);
          start = reached;
          first = batch.end;
          offset += batch.size;
          header += batch.headerBytes;
          used += batch.headerBytes;
          isYielding = true;
          yield reuse ? wanted : wanted.slice();
          isYielding = false;
        }
      }
    } catch (error) {
      if (isYielding || !hasCode(error, "corrupt")) throw error;
    } finally {
      // A consumer that leaves has not asked for the next chunk, and so keeps this one.
      if (isYielding && reuse) this.close();
      else if (held && holder === this) holder = undefined;
    }
    if (rest && start < end) yield* await rest(start);
  }

  /** Leaves the decoder to whoever may still use its bytes. A new one is dear, so this sweeps no more. */
  close(): void {
    this.#isClosed = true;
    if (holder === this) holder = decoder = undefined;
  }

  /** The decoder, made large enough for blocks like this one, if it is free. */
  #hold({ state, size }: BlockRow): InPlaceDecoder | undefined {
    if (state !== 0 || size > LARGEST || holder || this.#isClosed) return undefined;
    if (!decoder || decoder.capacity < size) decoder = new InPlaceDecoder(size, BATCH_BYTES);
    holder = this;
    return decoder;
  }
}

/** Undefined if the first row is not for a sweep. It takes no more rows than hold `wanted` bytes. */
function batchAt(
  rows: Rows,
  first: number,
  wanted: number,
  { capacity, room }: InPlaceDecoder,
): Batch | undefined {
  const { offset } = rows[first].ref;
  let end = first, stored = 0, headerBytes = 0, size = 0;
  for (; end < rows.length && size < Math.min(wanted, BATCH_BYTES); end++) {
    const row = rows[end];
    if (row.state !== 0 || row.size > capacity || row.ref.offset !== offset + stored) break;
    const needed = stored + row.ref.size + 2 * (headerBytes + row.headerBytes) + size + row.size;
    if (needed + OVERRUN >= room.length) break;
    stored += row.ref.size;
    headerBytes += row.headerBytes;
    size += row.size;
  }
  return end > first ? { first, end, stored, headerBytes, size } : undefined;
}

/** Returns where in the decoder's room the original bytes begin. Undefined if a block fails a check. */
function decodeBatch(
  { frames }: Manifest,
  rows: Rows,
  { first, end, stored, headerBytes, size }: Batch,
  headerText: Uint8Array,
  held: InPlaceDecoder,
): number | undefined {
  const { room } = held;
  let frame = 0, headers = frame + stored, out = headers + headerBytes + 1;
  frames.object.local!.readInto(room.subarray(frame, headers), rows[first].ref.offset);
  room.set(headerText, headers);
  for (let i = first; i < end; i++) {
    const row = rows[i];
    if (!held.decode(frames.decompress, row, frame, headers, out)) return undefined;
    frame += row.ref.size;
    headers += row.headerBytes;
    out += row.size;
  }
  return out - size;
}
