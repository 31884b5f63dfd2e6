import { growTo, instantiate, layOut } from "../../runtime/wasm.ts";
import { WASM } from "./wasm.ts";

/** The kernels of ./assembly, where each is described. Most numbers are addresses. */
export interface Kernels {
  memory: WebAssembly.Memory;
  SCANNED: WebAssembly.Global;
  PACKED: WebAssembly.Global;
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
    ends: number,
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
    stored: number,
    count: number,
    gaps: number,
    layout: number,
    layoutLength: number,
    headers: number,
    headerBytes: number,
    ends: number,
    bases: number,
    spare: number,
    out: number,
    size: number,
  ): number;
  likelyGain(at: number, length: number): number;
  findGaps(symbols: number, count: number, gaps: number): number;
  removeGaps(symbols: number, count: number, gaps: number): number;
  insertGaps(symbols: number, bases: number, gaps: number, count: number): void;
  countBases(gaps: number, count: number): number;
  encodeGaps(gaps: number, count: number, width: number, output: number, capacity: number): number;
  decodeGaps(input: number, length: number, count: number, width: number, gaps: number): void;
}

/** The most bytes that the layout or the edits of a block of `size` bytes can take. */
export function maxStream(size: number): number {
  return 3 * size + 1024;
}

/** Worst cases for a block of `size` bytes. Pages that are never touched cost no memory. */
function buffersFor(start: number, size: number) {
  return layOut(start, {
    text: 2 * size,
    bases: size,
    packed: size / 4,
    spare: size,
    headers: size,
    stream: maxStream(size),
    runs: 1.5 * size,
    gaps: size,
    items: 8 * size,
    toggles: 4 * size,
    starts: 2 * size,
  });
}

/** This thread's kernels and their buffers. A view of them is good until the next kernel call. */
export interface Workspace {
  readonly kernels: Kernels;
  readonly at: ReturnType<typeof buffersFor>;
  readonly heap: Uint8Array;
  readonly words: Int32Array;
  readonly capacity: number;
}

let current: Workspace | undefined;

/** The workspace, made large enough for blocks of `size` bytes. */
export function workspace(size: number): Workspace {
  if (current && current.capacity >= size) return current;
  const kernels = current?.kernels ?? instantiate<Kernels>(WASM);
  const capacity = Math.max(256 << 10, 2 ** Math.ceil(Math.log2(size)));
  const at = buffersFor(kernels.heapStart(), capacity);
  growTo(kernels.memory, at.end);
  const { buffer } = kernels.memory;
  return current = {
    kernels,
    at,
    heap: new Uint8Array(buffer),
    words: new Int32Array(buffer),
    capacity,
  };
}

/** Lists for the layout kernels how many bases come before the end of each record. Returns where. */
export function placeEnds({ at, words }: Workspace, ends: Int32Array): number {
  words.set(ends, at.starts >>> 2);
  words[(at.starts >>> 2) + ends.length] = 2 ** 31 - 1;
  return at.starts;
}

/** The `count` 32-bit numbers at `address`. */
export function wordsAt(words: Int32Array, address: number, count: number): Int32Array {
  return words.subarray(address >>> 2, (address >>> 2) + count);
}
