import * as zipjs from "@zip.js/zip.js/lib/zip-core.js";
import { GenoseekError, hasCode } from "../../base/errors.ts";
import { builtin } from "../../runtime/host.ts";
import { ByteReader } from "../../base/byte_reader.ts";
import { blamingInput, type Context, damaged } from "../context.ts";
import { inflate } from "../gzip/inflate.ts";
import type { RangeReader } from "./ranges.ts";

const [STORED, DEFLATE, DEFLATE64, BZIP2, OLD_ZSTD, ZSTD] = [0, 8, 9, 12, 20, 93];
const OTHER_METHODS: Record<number, string> = { 14: "LZMA", 95: "xz", 98: "PPMd" };

/** Refuses an entry that cannot be read, by what the directory says of it. */
export function checkReadable(entry: zipjs.FileEntry, { label, password }: Context): void {
  const method = entry.compressionMethod;
  if (![STORED, DEFLATE, DEFLATE64, BZIP2, OLD_ZSTD, ZSTD].includes(method)) {
    throw new GenoseekError(
      "unsupported",
      `${label}: the ZIP method ${OTHER_METHODS[method] ?? method} is not supported; unpack it ` +
        "first, or make the ZIP with Deflate",
    );
  }
  if (entry.encrypted && !password) {
    throw new GenoseekError(
      "access-denied",
      `${label} is encrypted; give its password (--password-file or GENOSEEK_ZIP_PASSWORD)`,
    );
  }
}

/** An entry's content. Its length, CRC and authentication code are checked at its end. */
export async function* decodeEntry(
  entry: zipjs.FileEntry,
  ranges: RangeReader,
  context: Context,
): AsyncGenerator<Uint8Array> {
  const { crc32 } = builtin("node:zlib")!;
  const method = entry.compressionMethod;
  // zip.js inflates a chunk in one go, and Deflate64 can grow 30,000-fold.
  ranges.chunkSize = method === DEFLATE64 ? 1 << 10 : 1 << 16;
  const reader = new ByteReader(
    entry.encrypted || method === DEFLATE64
      ? throughZipJs(entry, context)
      : ranges.chunks(await findData(entry, context), entry.compressedSize),
  );
  let size = 0;
  let crc = 0;
  try {
    for await (const chunk of await decompress(method, reader, context)) {
      size += chunk.length;
      if (size > entry.uncompressedSize) throw damaged(context, "it is longer than it says");
      if (chunk.length > 0) crc = crc32(chunk, crc);
      yield chunk;
    }
    if ((await reader.available()).length > 0) throw damaged(context, "its data is damaged");
    if (size < entry.uncompressedSize) throw damaged(context, "it is shorter than it says");
    // AE-2 leaves the CRC out, and relies on the authentication code.
    if (entry.extraFieldAES?.vendorVersion !== 2 && crc !== entry.crc32) {
      throw damaged(context, "it fails its CRC");
    }
  } catch (cause) {
    // One wrong password in 256 gets past ZipCrypto's own check.
    if (!entry.zipCrypto || !hasCode(cause, "invalid-input")) throw cause;
    throw damaged(context, "the password is wrong, or else the entry is damaged", cause);
  } finally {
    await reader.close();
  }
}

/** Deflate and zstd are undone here, because zip.js cannot hold back the runtimes' decoders. */
async function decompress(
  method: number,
  reader: ByteReader,
  context: Context,
): Promise<AsyncIterable<Uint8Array>> {
  if (method === STORED || method === DEFLATE64) return reader;
  if ((await reader.available()).length === 0) return reader;
  if (method === DEFLATE) return inflate(reader, context);
  if (method === BZIP2) return (await import("../bzip2.ts")).bunzip2(reader, context);
  const { decompressStream } = await import("../../seekable/stream.ts");
  return blamingInput(context, decompressStream(reader, { signal: context.signal }));
}

/**
 * Where an entry's data begins. Given a signal that has aborted, zip.js checks the local header and
 * stops short of its own stream pipeline, which is slow and has nothing to do for a plain entry.
 */
async function findData(entry: zipjs.FileEntry, context: Context): Promise<number> {
  const signal = AbortSignal.abort();
  await entry.getData(new WritableStream(), { passThrough: true, signal }).catch((error) => {
    if (error !== signal.reason) throw zipError(error, context);
  });
  return entry.localDirectory!.dataOffset!;
}

/** An entry's data as zip.js gives it: decrypted, and inflated only if it is Deflate64. */
async function* throughZipJs(entry: zipjs.FileEntry, context: Context): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const reader = readable.getReader();
  const done = entry.getData(writable, {
    password: context.password,
    passThrough: entry.compressionMethod === DEFLATE64 ? false : "compressed",
    checkAuthenticationCode: true,
    useWebWorkers: false,
  });
  // A bad local header fails the call before the stream is touched.
  done.catch(() => reader.cancel().catch(() => {}));
  try {
    for (let step; !(step = await reader.read()).done;) yield step.value;
    await done;
  } catch (error) {
    throw zipError(error, context);
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** Gives a failure of zip.js a code and a remedy. The store's own failures pass through. */
export function zipError(cause: unknown, context: Context): unknown {
  const { label, signal } = context;
  if (signal?.aborted) return signal.reason;
  if (cause instanceof GenoseekError) return cause;
  const { message, reason } = cause as Error & { reason?: string };
  switch (message) {
    case zipjs.ERR_INVALID_PASSWORD:
      return new GenoseekError("access-denied", `${label}: the password is wrong`, { cause });
    case zipjs.ERR_SPLIT_ZIP_FILE:
    case zipjs.ERR_UNSUPPORTED_ENCRYPTION:
    case zipjs.ERR_ENCRYPTED_CENTRAL_DIRECTORY: {
      const problem = `${label}: this kind of ZIP is not supported (${message}); unpack it first`;
      return new GenoseekError("unsupported", problem, { cause });
    }
    default:
      return damaged(context, `the ZIP is cut off or damaged (${reason ?? message})`, cause);
  }
}
