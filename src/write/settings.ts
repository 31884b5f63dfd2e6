import { checkWhole, GenoseekError } from "../base/errors.ts";
import type { Codec } from "../base/types.ts";
import { CODECS, DEFAULT_CODEC } from "../codecs/registry.ts";
import { MAX_BLOCK, MAX_RUN } from "../format/kinds.ts";

/** How an archive is written, with the defaults filled in. */
export interface Settings {
  readonly codec: Codec;
  readonly level: number;
  readonly frameSize: number;
  readonly threads: number | undefined;
  readonly memory: number;
  readonly runSize: number;
  /** A percentage, or 0 for none. */
  readonly parity: number;
  /** Undefined leaves it to each sample: one from another archive keeps the digests that it has. */
  readonly digests: boolean | undefined;
}

export function settingsOf(options: Partial<Settings>): Settings {
  const { codec = DEFAULT_CODEC, level = 3, frameSize = 256 << 10, memory = 2 ** 31 } = options;
  const { threads, digests, parity = 0, runSize = 3 << 20 } = options;
  if (!Object.hasOwn(CODECS, codec)) {
    const known = Object.keys(CODECS).join(" or ");
    throw new GenoseekError("invalid-argument", `the codec must be ${known}, not ${codec}`);
  }
  checkWhole("the level", level, 1, 19);
  checkWhole("the frame size", frameSize, 1, MAX_BLOCK);
  if (threads !== undefined) checkWhole("the number of threads", threads, 1, 256);
  checkWhole("the memory budget", memory, 0);
  checkWhole("the percentage of parity", parity, 0, 100);
  checkWhole("the run size", runSize, 0, MAX_RUN);
  return { codec, level, frameSize, memory, runSize, parity, digests, threads };
}
