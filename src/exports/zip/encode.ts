import { mapAhead, toArray } from "../../base/iterate.ts";
import { builtin } from "../../runtime/host.ts";
import { ByteReader } from "../../base/byte_reader.ts";
import { concat } from "../../base/bytes.ts";
import { GenoseekError, quote } from "../../base/errors.ts";
import { nativeZstd } from "../../runtime/zstd.ts";
import { loadCompress } from "../../zstd/engine.ts";

const PIECE = 1 << 20;
const AHEAD = 4;
/** An empty block with the flag that ends a deflate stream. */
const LAST_BLOCK = [3, 0];

/** One raw deflate stream, of pieces that are compressed in parallel and each end on a byte. */
export async function* deflate(
  chunks: AsyncIterable<Uint8Array>,
  level: number,
): AsyncGenerator<Uint8Array> {
  const zlib = builtin("node:zlib")!;
  const finishFlush = zlib.constants.Z_SYNC_FLUSH;
  yield* mapAhead(pieces(chunks), AHEAD, (piece) =>
    new Promise<Uint8Array>((resolve, reject) => {
      const options = { level, finishFlush, chunkSize: 1024 + (piece.length >> 1) };
      zlib.deflateRaw(piece, options, (error, out) => error ? reject(error) : resolve(plain(out)));
    }));
  yield Uint8Array.from(LAST_BLOCK);
}

/** Only a runtime's own zstd can stream. Elsewhere an entry is compressed whole, up to this size. */
const MAX_UNSTREAMED = 256 << 20;

/** Throws if this runtime cannot make a zstd entry of this size. */
export function checkZstdSize({ name, size }: { name: string; size: number }): void {
  if (size <= MAX_UNSTREAMED || nativeZstd()) return;
  throw new GenoseekError(
    "limit",
    `${quote(name)} is over 256 MiB, too large for a zstd entry on this runtime; ` +
      "use the method deflate, or the latest Bun, Deno or Node",
  );
}

/** One zstd frame, because some ZIP readers stop after an entry's first. */
export async function* zstd(
  chunks: AsyncIterable<Uint8Array>,
  level: number,
): AsyncGenerator<Uint8Array> {
  if (!nativeZstd()) {
    const compress = await loadCompress();
    return yield compress(concat(await toArray(pieces(chunks))), { level });
  }
  const zlib = builtin("node:zlib")!;
  const params = { [zlib.constants.ZSTD_c_compressionLevel]: level };
  const stream = zlib.createZstdCompress({ params, chunkSize: PIECE });
  const output: Uint8Array[] = [];
  let fail: (error: Error) => void;
  stream.on("data", (chunk: Uint8Array) => output.push(plain(chunk)));
  stream.on("error", (error) => fail(error));
  try {
    for await (const piece of pieces(chunks)) {
      await new Promise<void>((resolve, reject) => {
        fail = reject;
        stream.write(piece, (error) => error ? reject(error) : resolve());
      });
      yield* output.splice(0);
    }
    await new Promise((resolve, reject) => {
      fail = reject;
      stream.on("end", resolve).end();
    });
    yield* output;
  } finally {
    stream.destroy();
  }
}

/** Pieces of one size, so that the output does not depend on how the chunks were cut. */
async function* pieces(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(chunks);
  try {
    while (true) {
      const piece = new Uint8Array(await reader.read(PIECE));
      if (piece.length === 0) return;
      yield piece;
    }
  } finally {
    await reader.close();
  }
}

function plain(buffer: Uint8Array): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}
