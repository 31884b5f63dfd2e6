import { WASM } from "../../kernels/wasm.ts";
import { bun } from "../../runtime/host.ts";
import { growTo, instantiate, layOut } from "../../runtime/wasm.ts";

/** The kernels of ./assembly, where each is described. Most numbers are addresses. */
export interface Kernels {
  memory: WebAssembly.Memory;
  SCANNED: WebAssembly.Global;
  PACKED: WebAssembly.Global;
  DECODED: WebAssembly.Global;
  heapStart(): number;
  scan(
    text: number,
    size: number,
    state: number,
    bases: number,
    items: number,
    headers: number,
    starts: number,
  ): number;
  isRna(bases: number, count: number): number;
  pack(
    bases: number,
    count: number,
    rna: boolean,
    packed: number,
    runs: number,
    toggles: number,
  ): number;
  unpack(packed: number, count: number, rna: boolean, bases: number): void;
  encodeLayout(
    packed: boolean,
    runs: number,
    toggles: number,
    items: number,
    output: number,
    capacity: number,
  ): number;
  applyRuns(
    input: number,
    length: number,
    count: number,
    bases: number,
    from: number,
    to: number,
  ): number;
  writeText(
    wide: boolean,
    rna: boolean,
    source: number,
    count: number,
    layout: number,
    layoutLength: number,
    headers: number,
    headerBytes: number,
    bases: number,
    spare: number,
    out: number,
    size: number,
  ): number;
  inspectFrame(frame: number, size: number, check: number): number;
  decompressInspected(content: number): number;
  decodeBlock(
    content: number,
    length: number,
    count: number,
    headers: number,
    headerBytes: number,
    bases: number,
    spare: number,
    out: number,
    size: number,
  ): number;
  decodeEdits(
    input: number,
    length: number,
    count: number,
    sources: number,
    segments: number,
    changes: number,
  ): number;
  checksum(at: number, length: number): number;
  crc32(at: number, length: number): number;
  likelyGain(at: number, length: number): number;
  hashNames(headers: number, size: number, hashes: number): number;
  copyBases(
    target: number,
    at: number,
    source: number,
    position: number,
    count: number,
    reverse: boolean,
  ): void;
}

/** The most bytes that the layout or the edits of a block of `size` bytes can take. */
export function maxStream(size: number): number {
  return 3 * size + 1024;
}

/** Room for one batch of usual blocks, with their frames and header text. */
export const LENT = 4 << 20;

/** Worst cases for a block of `size` bytes. Pages that are never touched cost no memory. */
function buffersFor(start: number, size: number) {
  return layOut(start, {
    lent: LENT,
    text: 2 * size,
    bases: size,
    packed: size / 4,
    spare: size,
    headers: size,
    stream: maxStream(size),
    runs: 1.5 * size,
    // Decoding puts its segments and substitutions in these two.
    items: 8 * size,
    toggles: 4 * size,
    starts: 2 * size,
  });
}

/** This thread's kernels and their buffers. Unless lent, a view is good until the next kernel call. */
export interface Workspace {
  readonly kernels: Kernels;
  readonly at: ReturnType<typeof buffersFor>;
  readonly heap: Uint8Array;
  readonly words: Int32Array;
  readonly capacity: number;
  isLent: boolean;
}

/** Buffers are made for the usual block, or for a power of 2 times that. */
export function capacityFor(size: number): number {
  return Math.max(256 << 10, 2 ** Math.ceil(Math.log2(size)));
}

let current: Workspace | undefined;

/** The workspace, made large enough for blocks of `size` bytes. */
export function workspace(size: number): Workspace {
  if (current && current.capacity >= size) return current;
  // Growing the memory would detach what has been lent.
  const kernels = current && !current.isLent ? current.kernels : instantiate<Kernels>(WASM);
  const capacity = capacityFor(size);
  const at = buffersFor(kernels.heapStart(), capacity);
  growTo(kernels.memory, at.end);
  const { buffer } = kernels.memory;
  return current = {
    kernels,
    at,
    heap: new Uint8Array(buffer),
    words: new Int32Array(buffer),
    capacity,
    isLent: false,
  };
}

/** One borrower's use of a buffer that the kernels can read and write in place. */
export class Loan {
  #space: Workspace | undefined;

  /**
   * The buffer, which nothing else touches until it is given back. Undefined if it is too small or
   * in use.
   */
  take(size: number): Uint8Array | undefined {
    if (this.#space) return undefined;
    const space = workspace(0);
    if (size > LENT || space.isLent) return undefined;
    space.isLent = true;
    this.#space = space;
    return space.heap.subarray(space.at.lent, space.at.lent + size);
  }

  holds(view: Uint8Array): boolean {
    return view.buffer === this.#space?.heap.buffer;
  }

  giveBack(): void {
    if (this.#space) this.#space.isLent = false;
    this.#space = undefined;
  }

  /**
   * Leaves the buffer to whoever may still use its bytes. That costs a new workspace, so unless it
   * is given back, this borrower gets no other.
   */
  forfeit(): void {
    if (this.#space === current) current = undefined;
  }
}

/** Where the kernels find `bytes`, which are copied to `spare` unless they lie in the workspace. */
export function addressOf({ heap }: Workspace, bytes: Uint8Array, spare: number): number {
  if (bytes.buffer === heap.buffer) return bytes.byteOffset;
  heap.set(bytes, spare);
  return spare;
}

/** The `count` 32-bit numbers at `address`. */
export function wordsAt(words: Int32Array, address: number, count: number): Int32Array {
  return words.subarray(address >>> 2, (address >>> 2) + count);
}

/** The CRC-32 of a part of the kernels' memory. Outside Bun, the kernel saves loading node:zlib. */
export function crcOf(kernels: Kernels, heap: Uint8Array, at: number, length: number): number {
  return bun ? bun.hash.crc32(heap.subarray(at, at + length)) : kernels.crc32(at, length) >>> 0;
}
