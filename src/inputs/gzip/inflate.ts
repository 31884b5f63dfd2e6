import { builtin } from "../../runtime/host.ts";
import type { ByteReader } from "../../base/byte_reader.ts";
import { type Context, damaged } from "../context.ts";

/** Each piece costs a trip to zlib's thread and back, so a bacterial genome goes in one. */
const OUTPUT = 4 << 20;
const INPUT = 1 << 20;

/** Inflates one raw deflate stream, and leaves `reader` at the first byte after it. */
export async function* inflate(reader: ByteReader, context: Context): AsyncGenerator<Uint8Array> {
  // Small members are many, and should not each allocate for a large one.
  const chunkSize = Math.min(OUTPUT, 16384 + 8 * (await reader.available()).length);
  const stream = builtin("node:zlib")!.createInflateRaw({ chunkSize });
  let failure: Error | undefined;
  let ended = false;
  let wake = (): void => {};
  stream.on("readable", () => wake());
  stream.on("end", () => (ended = true, wake()));
  stream.on("error", (error) => (failure = error, wake()));
  try {
    while (!ended) {
      const input = (await reader.available()).subarray(0, INPUT);
      const before = stream.bytesWritten;
      let writing = true;
      if (input.length === 0) stream.end();
      else stream.write(input, () => (writing = false, wake()));
      while (true) {
        context.signal?.throwIfAborted();
        if (failure) {
          const problem = input.length === 0 ? "is cut off" : `is damaged (${failure.message})`;
          throw damaged(context, `the compressed data ${problem}`, failure);
        }
        const output: Uint8Array | null = stream.read();
        if (output) yield new Uint8Array(output.buffer, output.byteOffset, output.length);
        else if (ended || (!writing && !stream.destroyed)) break;
        else await new Promise<void>((resolve) => wake = resolve);
      }
      const used = stream.bytesWritten - before;
      reader.advance(used);
      if (used < input.length) return;
    }
  } finally {
    stream.destroy();
  }
}
