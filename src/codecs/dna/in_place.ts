import { WASM } from "../../kernels/wasm.ts";
import { bun } from "../../runtime/host.ts";
import { type Decompress, release } from "../../zstd/engine.ts";
import { growTo, instantiate, layOut } from "../../runtime/wasm.ts";
import { maxContent } from "./block.ts";
import type { FrameRef } from "../../format/fields.ts";
import { openFrame } from "../../format/frame.ts";
import { capacityFor, crcOf, type Kernels } from "./kernels.ts";

/** What `decode` may write past the end of the text, besides as much as its header text. */
export const OVERRUN = 128;

/** What the index says of a block. */
interface Expected {
  readonly ref: FrameRef;
  readonly size: number;
  readonly bases: number;
  readonly headerBytes: number;
}

/**
 * Turns the frames of blocks with no sources into their original bytes, where both lie in the kernels'
 * memory. That memory is its own, so what is in `room` stays there across an `await`.
 */
export class InPlaceDecoder {
  /** The size of the largest block that it takes. */
  readonly capacity: number;
  /** For the caller to divide between frames, header text and original bytes. */
  readonly room: Uint8Array;
  readonly #kernels = instantiate<Kernels>(WASM);
  readonly #heap: Uint8Array;
  readonly #at: Record<"room" | "content" | "bases" | "spare", number>;

  /** The room holds `batchBytes`, and a usual block of `size` bytes besides. */
  constructor(size: number, batchBytes: number) {
    const capacity = this.capacity = capacityFor(size), room = batchBytes + 4 * capacity;
    const sizes = { room, content: maxContent(capacity), bases: capacity, spare: capacity };
    const at = this.#at = layOut(this.#kernels.heapStart(), sizes);
    growTo(this.#kernels.memory, at.end);
    this.#heap = new Uint8Array(this.#kernels.memory.buffer);
    this.room = this.#heap.subarray(at.room, at.room + room);
  }

  /** The three numbers are places in `room`. On damage it returns false or throws `corrupt`. */
  decode(
    decompress: Decompress,
    { ref, size, bases, headerBytes }: Expected,
    frame: number,
    headers: number,
    out: number,
  ): boolean {
    const kernels = this.#kernels, at = this.#at, end = at.room + frame + ref.size;
    const found = kernels.inspectFrame(at.room + frame, ref.size, ref.check);
    let content = at.content, length = found;
    if (found > 0) content = end - 4 - length;
    else if (found < 0) length = this.#decompressInspected(at.room + frame, end);
    else {
      const stored = this.room.subarray(frame, frame + ref.size);
      length = this.#keep(openFrame(decompress, stored, ref.check, maxContent(size)));
    }
    if (length === 0) return false;
    const crc = kernels.decodeBlock(
      content,
      length,
      bases,
      at.room + headers,
      headerBytes,
      at.bases,
      at.spare,
      at.room + out,
      size,
    );
    return crc >= 0 && crc === crcOf(kernels, this.#heap, at.room + out, size);
  }

  /** Returns the content's length, or 0 on damage. Bun's own zstd is faster than the kernel. */
  #decompressInspected(start: number, end: number): number {
    try {
      return bun
        ? this.#keep(bun.zstdDecompressSync(this.#heap.subarray(start, end)))
        : this.#kernels.decompressInspected(this.#at.content);
    } catch {
      return 0;
    }
  }

  #keep(content: Uint8Array): number {
    const { length } = content;
    this.#heap.set(content, this.#at.content);
    if (content.buffer !== this.#heap.buffer) release(content);
    return length;
  }
}
