import { CODECS } from "../codecs/registry.ts";
import type { Codec } from "../base/types.ts";
import { openFrame } from "../format/frame.ts";
import type { BlockRow } from "../format/rows.ts";
import { workerScript } from "../runtime/threads.ts";
import { release } from "../runtime/zstd.ts";
import type { Decompress } from "../zstd/engine.ts";

export const DECODE_WORKER: URL | undefined = workerScript(import.meta.url);

/** Some consecutive blocks of one sample. Each array holds their parts in order, in one buffer. */
export interface DecodeTask {
  readonly codec: Codec;
  readonly rows: readonly BlockRow[];
  /** For each block, where its records end. These alone lie outside the buffer. */
  readonly ends: readonly Int32Array[];
  readonly frames: Uint8Array;
  readonly headers: Uint8Array;
  /** What the codec has fetched from other frames. */
  readonly borrowed: Uint8Array;
  /** Receives the original bytes. */
  readonly text: Uint8Array;
}

/** Opens each frame, and has its codec turn the content back into the original bytes. */
export function decodeBlocks(decompress: Decompress, task: DecodeTask): { text: Uint8Array } {
  const { rows, frames, headers, borrowed, text } = task, codec = CODECS[task.codec];
  let frameAt = 0, headerAt = 0, borrowedAt = 0, textAt = 0;
  for (const [i, row] of rows.entries()) {
    const frame = frames.subarray(frameAt, frameAt += row.ref.size);
    const content = openFrame(
      decompress,
      frame,
      { maxSize: codec.maxContent(row.size) },
      row.ref.check,
    );
    const given = {
      headers: headers.subarray(headerAt, headerAt += row.headerBytes),
      ends: task.ends[i],
      borrowed: borrowed.subarray(borrowedAt, borrowedAt += codec.borrowedSize(row)),
    };
    codec.decode(content, row, given, text.subarray(textAt, textAt += row.size));
    if (content.buffer !== frame.buffer) release(content);
  }
  return { text };
}
