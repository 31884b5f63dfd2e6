import * as libzstd from "@bokuweb/zstd-wasm";
import { viewOf } from "../base/bytes.ts";
import { createChecksum } from "./checksum.ts";
import type { DictionaryCodec } from "./dictionary.ts";

/** Calls never overlap, so one context of each kind serves every dictionary. */
let contexts: Promise<{ compressing: number; decompressing: number }> | undefined;

export async function loadWasmCodec(dictionary: Uint8Array): Promise<DictionaryCodec> {
  contexts ??= libzstd.init().then(
    () => ({ compressing: libzstd.createCCtx(), decompressing: libzstd.createDCtx() }),
    (error) => {
      contexts = undefined;
      throw error;
    },
  );
  const { compressing, decompressing } = await contexts;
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
