// Notes that keep encryption from being dropped, or asked for in vain, without a word.
import { mapAhead } from "../base/iterate.ts";
import type { Store, WriteOptions } from "./store.ts";
import { bestEffort } from "./upload.ts";

/**
 * After a write, tells if one of its sources is encrypted with a KMS key and the result is not. The
 * source's key is not taken over: it may belong to another account, region or cloud, and the
 * destination's bucket may have a default key of its own.
 */
export async function noteLostEncryption(
  sources: Iterable<Store>,
  destination: Store,
  { onNote, signal }: Pick<WriteOptions, "onNote" | "signal">,
): Promise<void> {
  const inBuckets = [...sources].filter((source) => source.kmsKey);
  if (!onNote || inBuckets.length === 0) return;
  // Undefined if the destination may not be read.
  const isPlain = await bestEffort(async (signal) => !await destination.kmsKey?.(signal));
  if (isPlain === false) return;
  const keys = mapAhead(inBuckets, 16, async (source) => ({
    source,
    key: await bestEffort((signal) => source.kmsKey!(signal)),
  }));
  for await (const { source, key } of keys) {
    // The write has succeeded, so an abort is no failure any more.
    if (signal?.aborted) return;
    if (!key) continue;
    const outcome = `${destination.name} ${isPlain ? "is not" : "may not be"}`;
    const remedy = destination.kmsKey ? "; give --kms-key to encrypt it" : "";
    return onNote(`${source.name} is encrypted with the KMS key ${key}, but ${outcome}${remedy}`);
  }
}
