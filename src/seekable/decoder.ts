import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import { nativeZstd } from "../runtime/zstd.ts";
import type { ByteQueue } from "./byte_queue.ts";
import {
  checkDictionary,
  hasNativeDictionaries,
  loadDictionaryDecompress,
} from "../zstd/dictionary.ts";
import {
  type FrameHeader,
  isSkippableMagic,
  MAX_FRAME_HEADER,
  MAX_WINDOW,
  parseBlockHeader,
  parseFrameHeader,
  SKIPPABLE_HEADER,
} from "../zstd/frame.ts";
import { type Decompress, loadDecompress } from "../zstd/engine.ts";

/** Frames up to this size are decoded in one call, which is faster than a block at a time. */
const ONE_CALL = 8 << 20;
/** The largest frame where there is no streaming decoder to fall back on. */
const MAX_UNSTREAMED = 256 << 20;
/**
 * The largest window is that of `zstd --long=31`. Allowing it is cheap, because the system gives a
 * window memory only as content fills it.
 */
const MAX_WINDOW_LOG = 31;

/** What it takes to decode any frame on this runtime. */
export interface Decoder {
  readonly dictionary: Uint8Array | undefined;
  readonly decompress: Decompress;
  readonly streams: boolean;
}

export async function loadDecoder(dictionary?: Uint8Array): Promise<Decoder> {
  if (dictionary !== undefined) {
    const decompress = await loadDictionaryDecompress(dictionary);
    return { dictionary, decompress, streams: hasNativeDictionaries() };
  }
  return { dictionary, decompress: await loadDecompress(), streams: nativeZstd() !== undefined };
}

/** The whole length of the skippable frame that comes next, or undefined for any other. */
export async function peekSkippable(input: ByteQueue): Promise<number | undefined> {
  if (!await input.fill(4) || !isSkippableMagic(viewOf(input.bytes).getUint32(0, true))) return;
  await input.require(SKIPPABLE_HEADER);
  return SKIPPABLE_HEADER + viewOf(input.bytes).getUint32(4, true);
}

export async function peekHeader(input: ByteQueue): Promise<FrameHeader> {
  await input.fill(MAX_FRAME_HEADER);
  return parseFrameHeader(input.bytes);
}

/**
 * Takes one frame from `input` and yields its content; a skippable frame has none. A large frame's
 * checksum is tested only after its content has been yielded.
 */
export async function* decodeFrame(input: ByteQueue, decoder: Decoder): AsyncGenerator<Uint8Array> {
  const skippable = await peekSkippable(input);
  if (skippable !== undefined) return await input.skip(skippable);
  const header = await peekHeader(input);
  checkDictionary(header, decoder.dictionary);
  if (header.windowSize > 2 ** MAX_WINDOW_LOG) {
    throw new GenoseekError("limit", "a zstd frame asks for a window larger than 2 GiB");
  }
  const maxSize = decoder.streams ? ONE_CALL : MAX_UNSTREAMED;
  const length = await measure(input, header, maxSize);
  if (length !== undefined) {
    const frame = input.take(length);
    const content = decoder.decompress(frame, maxSize);
    // The content may be a view of the frame, which the queue is going to overwrite.
    if (content.length > 0) yield content.buffer === frame.buffer ? content.slice() : content;
  } else if (decoder.streams) {
    yield* decodeBlocks(input, header, decoder.dictionary);
  } else {
    throw new GenoseekError(
      "limit",
      "this runtime cannot stream this zstd frame, and it is over 256 MiB or has a window over " +
        "128 MiB; decompress it with zstd -d first, or use Bun",
    );
  }
}

/** Fills `input` with the whole frame and returns its length, unless it is too large for that. */
async function measure(
  input: ByteQueue,
  header: FrameHeader,
  maxSize: number,
): Promise<number | undefined> {
  if (header.windowSize > MAX_WINDOW || (header.contentSize ?? 0) > maxSize) return undefined;
  let length = header.length;
  let maxContent = 0;
  for (let last = false; !last;) {
    await input.require(length + 3);
    const block = parseBlockHeader(input.bytes, length);
    length += block.length;
    maxContent += block.maxContent;
    last = block.last;
    if ((header.contentSize ?? maxContent) > maxSize || length > maxSize * 1.125) return undefined;
  }
  if (header.hasChecksum) length += 4;
  await input.require(length);
  return length;
}

/**
 * Feeds the native decoder one block at a time, which bounds what each write can produce. A block's
 * output then fits in one chunk. That matters under Deno, where an error that zlib meets after a
 * write's first chunk cannot be caught.
 */
async function* decodeBlocks(
  input: ByteQueue,
  header: FrameHeader,
  dictionary: Uint8Array | undefined,
): AsyncGenerator<Uint8Array> {
  const zlib = builtin("node:zlib")!;
  const params = { [zlib.constants.ZSTD_d_windowLogMax]: MAX_WINDOW_LOG };
  const native = zlib.createZstdDecompress({ params, dictionary, chunkSize: 1 << 20 });
  const output: Uint8Array[] = [];
  let size = 0;
  let fail: (cause: Error) => void;
  native.on("error", (cause) => fail(cause));

  function drain(): void {
    for (let chunk: Uint8Array | null; (chunk = native.read());) {
      output.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length));
      size += chunk.length;
    }
  }
  native.on("readable", drain);

  async function feed(length: number): Promise<void> {
    await input.require(length);
    await new Promise<void>((resolve, reject) => {
      fail = (cause) => reject(corrupt(`a zstd frame does not decode (${cause.message})`, cause));
      native.write(input.take(length), (cause) => cause ? fail(cause) : resolve());
    });
    drain();
  }

  try {
    await feed(header.length);
    for (let last = false; !last;) {
      yield* output.splice(0);
      await input.require(3);
      const block = parseBlockHeader(input.bytes, 0);
      last = block.last;
      await feed(block.length);
    }
    if (header.hasChecksum) await feed(4);
    if (size !== (header.contentSize ?? size)) {
      throw corrupt("a zstd frame decodes to the wrong length");
    }
    yield* output;
  } finally {
    native.destroy();
  }
}
