/** A shorter upload is over before its garbage matters. */
const LONG_UPLOAD = 64 << 20;

/**
 * Asks Bun for a background collection. It lets garbage grow with the live heap, so with an SDK
 * and part buffers alive, the pieces that have been sent would pile up to over 100 MB.
 */
export function collectGarbage(uploaded: number): void {
  if (uploaded < LONG_UPLOAD) return;
  (globalThis as { Bun?: { gc(wait: boolean): void } }).Bun?.gc(false);
}
