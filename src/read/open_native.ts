import { sameBytes } from "../base/bytes.ts";
import { corrupt, type GenoseekError, hasCode } from "../base/errors.ts";
import { loadDecompress } from "../zstd/engine.ts";
import type { StoredObject } from "../storage/store.ts";
import { SIGNATURE } from "../format/kinds.ts";
import { ATTEMPTS, FrameError } from "./frames.ts";
import { HealingFrames } from "./healing_frames.ts";
import { NativeReader } from "./native_reader.ts";
import { readRoot } from "./find_root.ts";

/** The suffix that opens an archive. It holds the seek table and index of about 1 GB of FASTA. */
export const TAIL = 96 << 10;

export interface ReaderOptions {
  cacheSize: number;
  threads?: number;
  signal?: AbortSignal;
  /** Told of damage that was healed. */
  onNote?: (message: string) => void;
}

/** Opens a genoseek archive. Undefined if the object is not one, not even a damaged one. */
export async function openNative(
  object: StoredObject,
  options: ReaderOptions,
): Promise<NativeReader | undefined> {
  const { size, name } = object;
  const { signal } = options;
  if (size === 0) throw corrupt(`${name} is empty, and so is no archive, or one that was cut off`);
  const frames = new HealingFrames(
    object,
    await loadDecompress(),
    options.cacheSize,
    options.onNote,
  );
  const tailLength = Math.min(size, TAIL);
  let tail = object.tail.length >= tailLength
    ? object.tail
    : await object.read(size - tailLength, tailLength, signal);

  for (let attempt = 1;; attempt++) {
    let damage: unknown;
    try {
      const root = await readRoot(frames, tail, signal);
      frames.hasParity = root !== undefined && root.parity > 0;
      if (root) return new NativeReader(frames, root, options.threads);
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      damage = error;
    }
    if (attempt === 1 && !(damage instanceof FrameError) && !await isSigned(object, signal)) {
      return undefined;
    }
    if (!object.origin || attempt >= ATTEMPTS) {
      const known = frames.patches.length;
      await (await frames.healer()).healEnd(signal);
      if (frames.patches.length === known) throw noIndex(name, damage);
    }
    frames.bytes.forget({ offset: 0, size });
    tail = await frames.readAfresh({ offset: size - tailLength, size: tailLength }, signal);
  }
}

function noIndex(name: string, damage: unknown): GenoseekError {
  const problem = damage instanceof FrameError
    ? damage.problem
    : "it is cut off, or its end is overwritten";
  const remedy = "restore it from a copy, or recover its samples with repair";
  return corrupt(`${name} has no readable index: ${problem}; ${remedy}`, damage);
}

/** True also of a file that ends before its signature does. */
async function isSigned(object: StoredObject, signal?: AbortSignal): Promise<boolean> {
  const length = Math.min(object.size, SIGNATURE.length);
  return sameBytes(await object.read(0, length, signal), SIGNATURE.subarray(0, length));
}
