// libzstd in WebAssembly, for runtimes whose own zstd is missing or ignores dictionaries.
import * as libzstd from "@bokuweb/zstd-wasm";
import { untilCompiled } from "../runtime/wasm.ts";
import { viewOf } from "../base/bytes.ts";
import type { NativeZstd } from "../runtime/zstd.ts";
import { createChecksum } from "./checksum.ts";

/** Calls never overlap, so one context of each kind serves every dictionary. */
let contexts: Promise<{ compressing: number; decompressing: number }> | undefined;

function start(): NonNullable<typeof contexts> {
  return contexts ??= untilCompiled(libzstd.init()).then(
    () => ({ compressing: libzstd.createCCtx(), decompressing: libzstd.createDCtx() }),
    (error) => {
      contexts = undefined;
      throw error;
    },
  );
}

export async function loadWasmCompress(): Promise<NativeZstd["compress"]> {
  await start();
  return (content, { level }) => libzstd.compress(content, level);
}

export async function loadWasmCodec(dictionary: Uint8Array): Promise<{
  compress(content: Uint8Array, level: number): Promise<Uint8Array>;
  decompress(frame: Uint8Array, capacity: number): Uint8Array;
}> {
  const { compressing, decompressing } = await start();
  return {
    async compress(content, level) {
      // This build has no switch for the checksum, which is only a flag and 4 more bytes.
      const checksum = await createChecksum();
      checksum.update(content);
      const bare = libzstd.compressUsingDict(compressing, content, dictionary, level);
      const frame = new Uint8Array(bare.length + 4);
      frame.set(bare);
      frame[4] |= 4;
      viewOf(frame).setUint32(bare.length, checksum.digest(), true);
      return frame;
    },
    decompress: (frame, capacity) =>
      libzstd.decompressUsingDict(decompressing, frame, dictionary, { defaultHeapSize: capacity }),
  };
}
