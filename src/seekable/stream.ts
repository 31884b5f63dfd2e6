import { viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { ByteQueue } from "./byte_queue.ts";
import { createChecksum } from "../zstd/checksum.ts";
import { decodeFrame, loadDecoder, peekHeader, peekSkippable } from "./decoder.ts";
import { SKIPPABLE_HEADER } from "../zstd/frame.ts";
import { parseFooter, TABLE_MAGIC } from "../zstd/table.ts";

/** The most frames whose checksums are kept for a seek table that may follow them. */
const MAX_REMEMBERED = 1 << 20;

/**
 * Decodes any zstd stream in bounded memory: one frame or many, with or without a seek table.
 * Damage, truncation and trailing bytes throw `corrupt`, which may come after bytes that they
 * affect. Trust the output once the iteration has ended.
 */
export async function* decompressStream(
  chunks: AsyncIterable<Uint8Array>,
  options: { dictionary?: Uint8Array; signal?: AbortSignal } = {},
): AsyncGenerator<Uint8Array> {
  const decoder = await loadDecoder(options.dictionary);
  const input = new ByteQueue(chunks, options.signal);
  // zstd's seekable library writes checksums only in the seek table. So those of frames that have
  // none are computed here, and compared when the table arrives.
  const checksums: (number | undefined)[] = [];
  try {
    do {
      const skippable = await peekSkippable(input);
      if (skippable !== undefined) await checkTable(input, skippable, checksums);
      const bare = skippable === undefined && !(await peekHeader(input)).hasChecksum;
      const checksum = bare ? await createChecksum() : undefined;
      for await (const content of decodeFrame(input, decoder)) {
        checksum?.update(content);
        yield content;
      }
      if (checksums.push(checksum?.digest()) === 2 * MAX_REMEMBERED) {
        checksums.splice(0, MAX_REMEMBERED);
      }
    } while (await input.fill(1));
  } finally {
    await input.close();
  }
}

/** If the next frame is a seek table with checksums, compares them with the last frames' own. */
async function checkTable(
  input: ByteQueue,
  length: number,
  checksums: readonly (number | undefined)[],
): Promise<void> {
  if (viewOf(input.bytes).getUint32(0, true) !== TABLE_MAGIC) return;
  if (length > 12 * (checksums.length + 2)) return;
  await input.require(length);
  const footer = parseFooter(input.bytes.subarray(0, length), length);
  if (footer?.entryLength !== 12 || footer.tableLength !== length) return;
  const table = viewOf(input.bytes);
  for (let frame = 0; frame < footer.frames; frame++) {
    const actual = checksums[checksums.length - footer.frames + frame];
    const stated = table.getUint32(SKIPPABLE_HEADER + frame * 12 + 8, true);
    if (actual !== undefined && actual !== stated) {
      throw corrupt(`zstd frame ${frame} does not match its checksum in the seek table`);
    }
  }
}
