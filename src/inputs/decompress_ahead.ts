import type { Buffers } from "../base/buffers.ts";
import { ByteReader } from "../base/byte_reader.ts";
import { type Content, undoCompression } from "./compression.ts";
import { isCompression, sniff } from "./sniff.ts";

/** An input that grows past this, as no bacterial genome does, is left for its turn. */
const AHEAD = 16 << 20;

/**
 * Starts to decompress an input that is in memory. The runtime inflates on threads of its own, so
 * this goes on while earlier inputs are matched. Undefined if the input is not compressed, or has
 * anything to report: it is then read in its turn, which keeps errors and notes in order.
 */
export async function decompressAhead(
  stored: Uint8Array,
  buffers: Buffers,
  context: { label: string; signal: AbortSignal },
): Promise<Content | undefined> {
  // Sequence shrinks to about a third, so a larger file would not fit.
  if (stored.length > AHEAD / 4 || !isCompression(sniff(stored))) return undefined;
  let hasNote = false, content: Content | undefined, length = 0;
  const buffer = buffers.take(AHEAD);
  try {
    content = await undoCompression(new ByteReader(once(stored)), {
      ...context,
      onNote: () => hasNote = true,
    });
    for await (const chunk of content.reader) {
      if (length + chunk.length > AHEAD) return undefined;
      buffer.set(chunk, length);
      length += chunk.length;
    }
    if (hasNote) return undefined;
    let isHeld = true;
    const release = (): Promise<void> => {
      if (isHeld) buffers.give(buffer);
      isHeld = false;
      return Promise.resolve();
    };
    return { ...content, reader: new ByteReader(once(buffer.subarray(0, length)), release) };
  } catch {
    return undefined;
  } finally {
    await content?.reader.close();
  }
}

async function* once(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes;
}
