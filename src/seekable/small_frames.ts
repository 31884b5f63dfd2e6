import { WASM } from "../kernels/wasm.ts";
import { growTo, instantiate, layOut } from "../runtime/wasm.ts";
import type { FrameHeader } from "../zstd/frame.ts";

// A decoder for the frames that `dna` blocks and index pages make. Deno takes longer to load
// node:zlib than this takes over a hundred of them, and longer over each call too.

/** See ./assembly/blocks.ts. */
interface Kernel {
  memory: WebAssembly.Memory;
  heapStart(): number;
  decompress(blocks: number, content: number, size: number): void;
  checksum(content: number, size: number): number;
}

/** From this size on, as in the `text` codec, a frame repays a call into the runtime's decoder. */
const LARGE = 256 << 10;

function start() {
  const { memory, heapStart, decompress, checksum } = instantiate<Kernel>(WASM);
  const at = layOut(heapStart(), { frame: LARGE + 256, content: LARGE + 256 });
  growTo(memory, at.end);
  return { decompress, checksum, at, heap: new Uint8Array(memory.buffer) };
}

let kernel: ReturnType<typeof start> | undefined;

/**
 * The content of a frame that has passed `checkFrame`. Undefined if the frame is not a small one
 * with a checksum, or does not come to that checksum: a full decoder then has the last word.
 */
export function decodeSmall(frame: Uint8Array, header: FrameHeader): Uint8Array | undefined {
  const { length, contentSize = Infinity, windowSize, hasChecksum, dictionaryId } = header;
  if (!hasChecksum || dictionaryId !== 0 || contentSize > windowSize) return undefined;
  if (Math.max(frame.length, contentSize) >= LARGE) return undefined;
  const { decompress, at, heap } = kernel ??= start();
  heap.set(frame, at.frame);
  try {
    decompress(at.frame + length, at.content, contentSize);
  } catch {
    return undefined;
  }
  return heap.slice(at.content, at.content + contentSize);
}

/** The checksum that a frame of this content has. It must be under 256 KiB. */
export function checksumOfSmall(content: Uint8Array): number {
  const { checksum, at, heap } = kernel ??= start();
  heap.set(content, at.content);
  return checksum(at.content, content.length) >>> 0;
}
