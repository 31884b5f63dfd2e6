import { MAX_BLOCK } from "../codecs/dna/block.ts";
import { checkWhole, GenoseekError } from "../base/errors.ts";
import type { Codec } from "../base/types.ts";
import { checkThreads } from "../runtime/pool.ts";

/** How an archive is written, with the defaults filled in. */
export interface Settings {
  readonly codec: Codec;
  readonly level: number;
  readonly frameSize: number;
  readonly threads: number | undefined;
  readonly memory: number;
  readonly digests: boolean;
}

/** From this level on, the search skips nothing, and a genome is also matched against itself. */
export const THOROUGH_LEVEL = 10;

export function settingsOf(options: Partial<Settings>): Settings {
  const { codec = "dna", level = 3, frameSize = 256 << 10, memory = 2 ** 31, digests = false } =
    options;
  if (codec !== "dna" && codec !== "text") {
    throw new GenoseekError("invalid-argument", `the codec must be dna or text, not ${codec}`);
  }
  checkWhole("the level", level, 1, 19);
  checkWhole("the frame size", frameSize, 1, MAX_BLOCK);
  checkThreads(options.threads);
  checkWhole("the memory budget", memory, 0);
  return { codec, level, frameSize, memory, digests, threads: options.threads };
}
