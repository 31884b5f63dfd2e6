import { viewOf } from "../base/bytes.ts";
import { openNative, type ReaderOptions } from "../read/open_native.ts";
import type { Reader } from "../read/reader.ts";
import { corrupt } from "../base/errors.ts";
import { FRAME_MAGIC, isSkippableMagic } from "../zstd/frame.ts";
import type { StoredObject } from "../storage/store.ts";

/** Opens whichever format the object's content says that it is in. */
export async function openReader(
  object: StoredObject,
  options: ReaderOptions & { dictionary?: Uint8Array },
): Promise<Reader> {
  const native = await openNative(object, options);
  if (native) return native;
  const { looksLikeAgc } = await import("./agc/detect.ts");
  const tail = await object.read(
    Math.max(0, object.size - (96 << 10)),
    Math.min(object.size, 96 << 10),
    options.signal,
  );
  if (looksLikeAgc(tail, object.size)) {
    return (await import("./agc/reader.ts")).openAgc(object, options);
  }
  const magic = object.size < 4
    ? 0
    : viewOf(await object.read(0, 4, options.signal)).getUint32(0, true);
  if (magic === FRAME_MAGIC || isSkippableMagic(magic)) {
    return (await import("./zstd_reader.ts")).openZstd(object, options);
  }
  throw corrupt(
    `${object.name} is not a genoseek, zstd or AGC archive, or is a cut-off AGC; for FASTA, ZIP or tar, use pack`,
  );
}
