import { loadXxhash } from "../runtime/zstd.ts";

/** The checksum of zstd frames and seek tables: the low 32 bits of XXH64. */
export interface Checksum {
  update(bytes: Uint8Array): void;
  digest(): number;
}

let hasher: ReturnType<typeof loadXxhash> | undefined;

/** The hash keeps as much memory as the longest piece that it was given. */
const PIECE = 1 << 20;

export async function createChecksum(): Promise<Checksum> {
  const state = (await (hasher ??= loadXxhash())).create64();
  return {
    update(bytes) {
      for (let at = 0; at < bytes.length; at += PIECE) state.update(bytes.subarray(at, at + PIECE));
    },
    digest: () => Number(state.digest() & 0xffffffffn),
  };
}
