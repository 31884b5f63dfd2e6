import { maxContent, readBlock } from "../codecs/dna/block.ts";
import { decodeText, literalsOf } from "../codecs/dna/decode.ts";
import { corrupt } from "../base/errors.ts";
import { type Decompress, loadDecompress, release } from "../zstd/engine.ts";
import type { BlockRow } from "../format/rows.ts";
import type { Run } from "../runtime/pool.ts";
import { openFrame } from "../format/frame.ts";

/** Turns some consecutive frames back into their original bytes. All its arrays share one buffer. */
export interface DecodeTask {
  readonly isDna: boolean;
  readonly rows: readonly BlockRow[];
  /** Receives the original bytes. */
  readonly text: Uint8Array;
  readonly frames: Uint8Array;
  readonly headers: Uint8Array;
  /** The 2-bit bases of each block that has sources. */
  readonly resolved: Uint8Array;
}

export function resolvedLength(row: BlockRow): number {
  return row.state === 0 ? 0 : Math.ceil(row.bases / 4);
}

export async function load(): Promise<Run<DecodeTask, Uint8Array>> {
  return decodeWith(await loadDecompress());
}

export function decodeWith(decompress: Decompress): Run<DecodeTask, Uint8Array> {
  return ({ isDna, rows, text, frames, headers, resolved }) => {
    let textAt = 0, frameAt = 0, headerAt = 0, resolvedAt = 0;
    for (const row of rows) {
      const { ref, size } = row;
      const frame = frames.subarray(frameAt, frameAt += ref.size);
      const content = openFrame(decompress, frame, ref.check, isDna ? maxContent(size) : size);
      const target = text.subarray(textAt, textAt += size);
      if (isDna) {
        const block = readBlock(content, ref.offset);
        if (block.count !== row.bases || row.state !== Number(block.sources.length > 0)) {
          throw corrupt("a block does not match the index");
        }
        const packed = row.state === 0
          ? literalsOf(block)
          : { bytes: resolved.subarray(resolvedAt, resolvedAt += resolvedLength(row)), first: 0 };
        decodeText(block, packed, headers.subarray(headerAt, headerAt += row.headerBytes), target);
      } else if (content.length === size) target.set(content);
      else throw corrupt("a frame's length does not match the index");
      if (content.buffer !== frame.buffer) release(content);
    }
    return { result: text, transfer: [text.buffer as ArrayBuffer] };
  };
}
