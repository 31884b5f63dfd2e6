import type { ByteReader } from "../base/byte_reader.ts";
import { type Context, damaged } from "./context.ts";
import { HEAD, sniff } from "./sniff.ts";

/** More stray bytes than this after the last stream are somebody's data. */
const MAX_STRAY = 4096;

/** How a stream of each format begins. */
const MAGIC = { gzip: [0x1f, 0x8b, 8], bzip2: [0x42, 0x5a, 0x68] } as const;

/**
 * Passes over the padding or short junk that follows a file's last compressed stream, as gzip and
 * bzip2 do. It refuses anything that may be data, such as a further stream with a damaged start.
 */
export async function skipTrailingBytes(
  reader: ByteReader,
  format: keyof typeof MAGIC,
  context: Context,
): Promise<void> {
  const magic = MAGIC[format];
  const packedMagic = magic[0] << 16 | magic[1] << 8 | magic[2];
  const head = await reader.peek(HEAD);
  const likeness = magic.filter((byte, at) => head[at] === byte).length;
  let isData = likeness >= 2 || head[0] === magic[0] || head[0] === 0x3e || sniff(head) !== "plain";
  let length = 0;
  let stray = 0;
  let lastThree = 0;
  for await (const chunk of reader) {
    for (let at = 0; at < chunk.length && !isData; at++) {
      lastThree = (lastThree << 8 | chunk[at]) & 0xffffff;
      isData = lastThree === packedMagic || (chunk[at] !== 0 && ++stray > MAX_STRAY);
    }
    if (isData) {
      throw damaged(context, `the ${format} data is followed by a damaged part or other data`);
    }
    length += chunk.length;
  }
  if (stray > 0) {
    context.onNote?.(`${context.label}: ignored ${length} bytes after the ${format} data`);
  }
}
