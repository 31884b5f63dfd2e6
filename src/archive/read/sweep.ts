import { decodeInPlace, OVERRUN } from "../../codec/decode.ts";
import { LENT, Loan, type Workspace, workspace } from "../../codec/kernels.ts";
import { hasCode } from "../../errors.ts";
import { turnIfDue } from "../../storage/scope.ts";
import type { Placed } from "../index/page.ts";
import { type BlockRow, BY } from "../index/rows.ts";
import { type Manifest, readHeaderText } from "./manifest.ts";

/** A batch closes at this many original bytes, which stay in the processor's cache. */
const BATCH_BYTES = 512 << 10;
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

/**
 * The quick way through a local file's `dna` blocks that have no sources: each batch is read,
 * decoded and checked in the kernels' memory. A sweep holds the thread's lent buffer until it ends or
 * its archive is closed. One that begins meanwhile yields nothing.
 */
export class Sweeper {
  readonly #loan = new Loan();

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
    let space: Workspace | undefined;
    let isYielding = false;
    try {
      for await (const rows of manifest.blocks.scan(BY.size, start, end, signal)) {
        space ??= this.#borrow(rows[0].row);
        if (!space) return start;
        const last = rows[rows.length - 1];
        let headers = new Uint8Array(0);
        for (let first = 0; first < rows.length;) {
          const batch = batchAt(rows, first, space.capacity), { at } = rows[first];
          if (batch.end === first) return start;
          if (headers.length < batch.headerBytes) {
            const left = last.at[BY.headerBytes] + last.row.headerBytes - at[BY.headerBytes];
            headers = new Uint8Array(Math.min(left, batch.headerBytes + HEADERS_AHEAD));
            await readHeaderText(manifest, at[BY.headerBytes], headers, signal);
          }
          const turn = turnIfDue();
          if (turn) await turn;
          signal?.throwIfAborted();
          const text = decodeBatch(manifest, rows, batch, headers, space);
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
      if (isYielding && reuse) this.#loan.forfeit();
      else if (space) this.#loan.giveBack();
    }
    return start;
  }

  close(): void {
    this.#loan.forfeit();
  }

  /** A workspace for blocks like this one, if its lent buffer is free. */
  #borrow({ state, size }: BlockRow): Workspace | undefined {
    if (state !== 0 || size > LENT) return undefined;
    const space = workspace(size);
    return this.#loan.take(LENT) && space;
  }
}

function batchAt(rows: Rows, first: number, largest: number): Batch {
  const { offset } = rows[first].row.ref;
  let end = first, stored = 0, headerBytes = 0, size = 0;
  for (; end < rows.length && size < BATCH_BYTES; end++) {
    const { row } = rows[end];
    if (row.state !== 0 || row.size > largest || row.ref.offset !== offset + stored) break;
    const room = stored + row.ref.size + 2 * (headerBytes + row.headerBytes) + size + row.size;
    if (room + OVERRUN >= LENT) break;
    stored += row.ref.size;
    headerBytes += row.headerBytes;
    size += row.size;
  }
  return { first, end, stored, headerBytes, size };
}

/** The batch's original bytes, in the lent buffer. Undefined if a block fails a check. */
function decodeBatch(
  { frames }: Manifest,
  rows: Rows,
  { first, end, stored, headerBytes, size }: Batch,
  headerText: Uint8Array,
  space: Workspace,
): Uint8Array | undefined {
  const { heap } = space;
  let frame = space.at.lent, headers = frame + stored, out = headers + headerBytes + 1;
  frames.object.local!.readInto(heap.subarray(frame, headers), rows[first].row.ref.offset);
  heap.set(headerText.subarray(0, headerBytes), headers);
  for (let i = first; i < end; i++) {
    const { row } = rows[i];
    if (!decodeInPlace(space, frames.decompress, row, frame, headers, out)) return undefined;
    frame += row.ref.size;
    headers += row.headerBytes;
    out += row.size;
  }
  return heap.subarray(out - size, out);
}
