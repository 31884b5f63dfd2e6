import { ByteReader } from "../base/byte_reader.ts";

/**
 * A text file with no byte-order mark at its start, and in UTF-8 if that mark said UTF-16. Any other
 * bytes pass through unchanged. A chunk is valid only until the next is asked for.
 */
export async function* asUtf8(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(chunks);
  try {
    const start = await reader.peek(3);
    const utf16 = utf16Label(start);
    if (!utf16) {
      if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) reader.advance(3);
      return yield* reader;
    }
    const decoder = new TextDecoder(utf16);
    const encoder = new TextEncoder();
    for await (const chunk of reader) yield encoder.encode(decoder.decode(chunk, { stream: true }));
    yield encoder.encode(decoder.decode());
  } finally {
    await reader.close();
  }
}

/** The first bytes of a file as text, less any byte-order mark. */
export function decodeStart(start: Uint8Array): string {
  return new TextDecoder(utf16Label(start) ?? "utf-8").decode(start);
}

function utf16Label(start: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const mark = start[0] << 8 | start[1];
  return mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
}
