import { concat, viewOf } from "../../base/bytes.ts";
import { mapAhead } from "../../base/iterate.ts";
import { builtin } from "../../runtime/host.ts";
import type { ByteReader } from "../../base/byte_reader.ts";
import { type Context, damaged } from "../context.ts";

export const BGZF_HEADER = 18;
const MAX_CONTENT = 1 << 16;
/** Blocks are inflated in batches of about this much content. */
const BATCH = 1 << 20;

interface Batch {
  blocks: Uint8Array[];
  size: number;
}

/** Whether a gzip member states its own length, as section 4.1 of the SAM specification has it. */
export function isBgzf(header: Uint8Array): boolean {
  if (header.length < BGZF_HEADER) return false;
  const view = viewOf(header);
  return view.getUint32(0) === 0x1f8b0804 && view.getUint16(10, true) === 6 &&
    view.getUint32(12) === 0x42430200;
}

/** Inflates a run of BGZF blocks, and returns whether its last is the end-of-file block. */
export async function* inflateBgzf(
  reader: ByteReader,
  context: Context,
): AsyncGenerator<Uint8Array, boolean> {
  let complete = false;

  async function* batches(): AsyncGenerator<Batch> {
    let batch: Batch = { blocks: [], size: 0 };
    for (let header; isBgzf(header = await reader.peek(BGZF_HEADER));) {
      const length = viewOf(header).getUint16(16, true) + 1;
      const block = new Uint8Array(await reader.read(length));
      if (block.length < length) throw damaged(context, "the BGZF data is cut off");
      const size = length < BGZF_HEADER + 10 ? Infinity : contentSize(block);
      if (size > MAX_CONTENT) throw damaged(context, "a BGZF block is damaged");
      complete = size === 0;
      batch.blocks.push(block);
      batch.size += size;
      if (batch.size >= BATCH || batch.blocks.length === 64) {
        yield batch;
        batch = { blocks: [], size: 0 };
      }
    }
    if (batch.blocks.length > 0) yield batch;
  }

  yield* mapAhead(batches(), 4, async (batch) => {
    context.signal?.throwIfAborted();
    try {
      return await inflateBatch(batch);
    } catch (cause) {
      throw damaged(context, `a BGZF block is damaged (${(cause as Error).message})`, cause);
    }
  });
  return complete;
}

function contentSize(block: Uint8Array): number {
  return viewOf(block).getUint32(block.length - 4, true);
}

/** zlib checks each block's CRC, but stops without a word at what is not a block. */
function inflateBatch({ blocks, size }: Batch): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const options = { chunkSize: size + 64, maxOutputLength: size + 1 };
    builtin("node:zlib")!.gunzip(concat(blocks), options, (error, content) => {
      if (error) reject(error);
      else if (content.length !== size) reject(new Error("wrong length"));
      else resolve(new Uint8Array(content.buffer, content.byteOffset, size));
    });
  });
}
