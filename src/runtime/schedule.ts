/**
 * Calls back on the next turn of the event loop. A timer waits a millisecond, so it is used only
 * where there is no setImmediate.
 */
export function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
  if (setImmediate) setImmediate(callback);
  else setTimeout(callback);
}

/** The milliseconds for which work may keep the event loop from running. */
const LONGEST_TURN = 10;
let lastTurn = performance.now();

/**
 * Work that never has to wait would starve timers, signals and writes. It calls this now and then,
 * and awaits the promise that comes back if the event loop is due to run.
 */
export function turnIfDue(): Promise<void> | undefined {
  if (performance.now() - lastTurn < LONGEST_TURN) return undefined;
  return new Promise<void>(nextTurn).then(() => void (lastTurn = performance.now()));
}

export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal!.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, milliseconds);
    signal?.addEventListener("abort", abort, { once: true });
  });
}
