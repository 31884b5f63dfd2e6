import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import { nativeZstd } from "../runtime/zstd.ts";
import type { Decompress } from "./engine.ts";
import { checkBounds, type FrameHeader } from "./frame.ts";

const TRAINED_MAGIC = 0xec30a437;
/** The most that the zstd command takes. */
const MAX_DICTIONARY = 32 << 20;

/** zstd with one dictionary, a frame at a time. */
export interface DictionaryCodec {
  /** One frame that states its content's size and checksum. */
  compress(content: Uint8Array, level: number): Uint8Array | Promise<Uint8Array>;
  decompress(frame: Uint8Array, capacity: number): Uint8Array;
}

/** The runtime's own zstd where that honours dictionaries, else libzstd in WebAssembly. */
export async function loadDictionaryCodec(dictionary: Uint8Array): Promise<DictionaryCodec> {
  if (!(dictionary instanceof Uint8Array) || dictionary.length < 8) {
    throw new GenoseekError("invalid-argument", "a dictionary is a Uint8Array of 8 bytes or more");
  }
  if (dictionary.length > MAX_DICTIONARY) {
    throw new GenoseekError("limit", "the dictionary is larger than 32 MiB");
  }
  const codec = hasNativeDictionaries()
    ? nativeCodec(dictionary)
    : await (await import("./libzstd.ts")).loadWasmCodec(dictionary);
  try {
    // zstd parses a trained dictionary at each use, where its damage would look like the data's.
    if (idOf(dictionary) !== undefined) await codec.compress(dictionary.subarray(0, 8), 1);
  } catch (cause) {
    throw new GenoseekError("invalid-argument", "the zstd dictionary is damaged", { cause });
  }
  return codec;
}

export async function loadDictionaryDecompress(dictionary: Uint8Array): Promise<Decompress> {
  const codec = await loadDictionaryCodec(dictionary);
  return (frame, maxSize) => {
    const { contentSize, maxContent } = checkBounds(frame, maxSize);
    let content: Uint8Array;
    try {
      content = codec.decompress(frame, contentSize ?? Math.min(maxContent, maxSize));
    } catch (cause) {
      throw corrupt(
        "a zstd frame does not decode: it is damaged, or the dictionary is wrong",
        cause,
      );
    }
    if (content.length === (contentSize ?? content.length)) return content;
    throw corrupt("a zstd frame decodes to the wrong length");
  };
}

/** Refuses a frame that names a dictionary other than this one. Raw dictionaries have no name. */
export function checkDictionary({ dictionaryId }: FrameHeader, dictionary?: Uint8Array): void {
  if (dictionaryId === 0 || (dictionary && idOf(dictionary) === dictionaryId)) return;
  const remedy = dictionary
    ? "the dictionary given is another one"
    : "none was given (cat takes one with -D)";
  const problem = `the zstd data needs the dictionary with ID ${dictionaryId}, and ${remedy}`;
  throw new GenoseekError("invalid-argument", problem);
}

function idOf(dictionary: Uint8Array): number | undefined {
  const view = viewOf(dictionary);
  return view.getUint32(0, true) === TRAINED_MAGIC ? view.getUint32(4, true) : undefined;
}

let honoured: boolean | undefined;

/** Deno accepts the option and ignores it, so the only way to know is to try. */
export function hasNativeDictionaries(): boolean {
  if (!nativeZstd()) return false;
  const zlib = builtin("node:zlib")!;
  const dictionary = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  return honoured ??= zlib.zstdCompressSync(dictionary, { dictionary }).length < 128;
}

function nativeCodec(dictionary: Uint8Array): DictionaryCodec {
  const zlib = builtin("node:zlib")!;
  return {
    compress(content, level) {
      const params = {
        [zlib.constants.ZSTD_c_compressionLevel]: level,
        [zlib.constants.ZSTD_c_checksumFlag]: 1,
      };
      const options = { dictionary, params, pledgedSrcSize: content.length };
      return new Uint8Array(zlib.zstdCompressSync(content, options));
    },
    decompress(frame, capacity) {
      const options = { dictionary, chunkSize: capacity + 64, maxOutputLength: capacity || 1 };
      const content = zlib.zstdDecompressSync(frame, options);
      return new Uint8Array(content.buffer, content.byteOffset, content.length);
    },
  };
}
