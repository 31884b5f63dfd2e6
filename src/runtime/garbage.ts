import { bun } from "./host.ts";

/** A shorter transfer is over before its garbage matters. */
const LONG_TRANSFER = 64 << 20;
const INTERVAL = 64 << 20;

/**
 * Counts the bytes of a transfer, and now and then asks Bun for a collection. It lets
 * garbage grow with the live heap, so with an SDK alive, spent buffers would pile up to over 100 MB.
 * Waiting for it frees more, but also the pages that a decompressor is about to use again.
 */
export function garbageCollector(
  { wait = true }: { wait?: boolean } = {},
): (bytes: number) => void {
  let due = LONG_TRANSFER;
  return (bytes) => {
    if ((due -= bytes) > 0) return;
    due = INTERVAL;
    bun?.gc(wait);
  };
}
