import { InPlaceDecoder, OVERRUN } from "../../codec/in_place.ts";
import { hasCode } from "../../errors.ts";
import { turnIfDue } from "../../storage/scope.ts";
import type { Placed } from "../index/page.ts";
import { type BlockRow, BY } from "../index/rows.ts";
import { type Manifest, readHeaderText } from "./manifest.ts";

/** A batch closes at this many original bytes. */
const BATCH_BYTES = 1 << 20;
/** Larger blocks are left to threads and recycled buffers. */
const LARGEST = 4 << 20;
/** Header text is read this far ahead, so that few batches wait for it. */
const HEADERS_AHEAD = 256 << 10;

type Rows = readonly Placed<BlockRow>[];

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
 * its archive is closed. One that begins meanwhile yields nothing.
 */
export class Sweeper {
  #isClosed = false;

  /**
   * Yields the sample's bytes from `start` towards `end`, and returns how far it came. Whatever
   * stops it, damage too, is left for `BlockDecoder`.
   */
  async *bytes(
    manifest: Manifest,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array, number> {
    let held: InPlaceDecoder | undefined;
    let isYielding = false;
    try {
      for await (const rows of manifest.blocks.scan(BY.size, start, end, signal)) {
        held ??= this.#hold(rows[0].row);
        if (!held) return start;
        const last = rows[rows.length - 1];
        let headers = new Uint8Array(0);
        for (let first = 0; first < rows.length;) {
          const batch = batchAt(rows, first, held), { at } = rows[first];
          if (batch.end === first) return start;
          if (headers.length < batch.headerBytes) {
            const left = last.at[BY.headerBytes] + last.row.headerBytes - at[BY.headerBytes];
            headers = new Uint8Array(Math.min(left, batch.headerBytes + HEADERS_AHEAD));
            await readHeaderText(manifest, at[BY.headerBytes], headers, signal);
          }
          const turn = turnIfDue();
          if (turn) await turn;
          signal?.throwIfAborted();
          const text = decodeBatch(manifest, rows, batch, headers, held);
          if (!text) return start;
          const wanted = text.subarray(start - at[BY.size], end - at[BY.size]);
          start += wanted.length;
          first = batch.end;
          headers = headers.subarray(batch.headerBytes);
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
    return start;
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

function batchAt(rows: Rows, first: number, { capacity, room }: InPlaceDecoder): Batch {
  const { offset } = rows[first].row.ref;
  let end = first, stored = 0, headerBytes = 0, size = 0;
  for (; end < rows.length && size < BATCH_BYTES; end++) {
    const { row } = rows[end];
    if (row.state !== 0 || row.size > capacity || row.ref.offset !== offset + stored) break;
    const needed = stored + row.ref.size + 2 * (headerBytes + row.headerBytes) + size + row.size;
    if (needed + OVERRUN >= room.length) break;
    stored += row.ref.size;
    headerBytes += row.headerBytes;
    size += row.size;
  }
  return { first, end, stored, headerBytes, size };
}

/** The batch's original bytes, in the decoder's room. Undefined if a block fails a check. */
function decodeBatch(
  { frames }: Manifest,
  rows: Rows,
  { first, end, stored, headerBytes, size }: Batch,
  headerText: Uint8Array,
  held: InPlaceDecoder,
): Uint8Array | undefined {
  const { room } = held;
  let frame = 0, headers = frame + stored, out = headers + headerBytes + 1;
  frames.object.local!.readInto(room.subarray(frame, headers), rows[first].row.ref.offset);
  room.set(headerText.subarray(0, headerBytes), headers);
  for (let i = first; i < end; i++) {
    const { row } = rows[i];
    if (!held.decode(frames.decompress, row, frame, headers, out)) return undefined;
    frame += row.ref.size;
    headers += row.headerBytes;
    out += row.size;
  }
  return room.subarray(out - size, out);
}
