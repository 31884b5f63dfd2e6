import xzDecompress from "xz-decompress";
import { untilCompiled } from "../runtime/wasm.ts";
import { GenoseekError } from "../base/errors.ts";
import type { ByteReader } from "../base/byte_reader.ts";
import { type Context, damaged } from "./context.ts";

/** XZ Embedded, as xz-decompress builds it. */
interface Decoder {
  memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

/** The 32-bit fields at the start of a context. */
const [CAPACITY, INPUT, INPUT_USED, INPUT_LENGTH, OUTPUT, OUTPUT_LENGTH] = [0, 1, 2, 3, 4, 5];
/** `enum xz_ret`. */
const [OK, STREAM_END, MEMORY_LIMIT, BAD_OPTIONS] = [0, 1, 4, 6];

let idle: Decoder | undefined;
let loading: Promise<unknown> = Promise.resolve();

/**
 * The library's stream class holds a global lock until a file's end, on which an xz file inside a
 * tar.xz would wait for ever. So each file gets an instance of the module to itself. That is not
 * public API, which is why the version is pinned.
 */
function loadDecoder(): Promise<Decoder> {
  const library = xzDecompress.XzReadableStream as unknown as {
    _getModuleInstance(): Promise<void>;
    _moduleInstance?: { exports: Decoder };
  };
  const loaded = loading.then(async () => {
    const shared = library._moduleInstance;
    await untilCompiled(library._getModuleInstance());
    const { exports } = library._moduleInstance!;
    library._moduleInstance = shared;
    return exports;
  });
  loading = loaded.catch(() => {});
  return loaded;
}

/** Decodes every stream of an xz file. */
export async function* unxz(reader: ByteReader, context: Context): AsyncGenerator<Uint8Array> {
  const spare = idle;
  idle = undefined;
  const decoder = spare ?? await loadDecoder();
  const state = decoder.create_context();
  // Views do not outlive a call, in which the memory may grow.
  const fields = (): Uint32Array => new Uint32Array(decoder.memory.buffer, state, 6);
  const memory = (): Uint8Array => new Uint8Array(decoder.memory.buffer);
  try {
    for (let result = OK; result === OK;) {
      context.signal?.throwIfAborted();
      if (fields()[INPUT_USED] === fields()[INPUT_LENGTH]) {
        // Empty input tells the decoder that no further stream follows.
        const input = (await reader.available()).subarray(0, fields()[CAPACITY]);
        reader.advance(input.length);
        memory().set(input, fields()[INPUT]);
        decoder.supply_input(state, input.length);
      }
      result = decoder.get_next_output(state);
      if (result !== OK && result !== STREAM_END) throw failure(result, context);
      const { [OUTPUT]: at, [OUTPUT_LENGTH]: length } = fields();
      fields()[OUTPUT_LENGTH] = 0;
      if (length > 0) yield memory().subarray(at, at + length);
    }
  } finally {
    decoder.destroy_context(state);
    idle = decoder;
  }
}

function failure(result: number, context: Context): GenoseekError {
  if (result !== MEMORY_LIMIT && result !== BAD_OPTIONS) {
    return damaged(context, "the xz data is cut off or damaged");
  }
  const feature = result === MEMORY_LIMIT ? "a dictionary over 64 MiB" : "a filter or SHA-256";
  const problem = `${context.label}: the xz data uses ${feature}; pipe it through xz -dc`;
  return new GenoseekError("unsupported", problem);
}
