/**
 * An AbortController that also follows its parents until it is released. AbortSignal.any has no
 * release, and one long-lived parent would keep a child for every request.
 */
export class Scope extends AbortController {
  readonly #parents: AbortSignal[] = [];
  readonly #follow = (event: Event): void => this.abort((event.target as AbortSignal).reason);

  constructor(...parents: (AbortSignal | undefined)[]) {
    super();
    for (const parent of parents) {
      if (!parent) continue;
      if (parent.aborted) this.abort(parent.reason);
      parent.addEventListener("abort", this.#follow);
      this.#parents.push(parent);
    }
  }

  release(): void {
    for (const parent of this.#parents) parent.removeEventListener("abort", this.#follow);
  }
}

/** Calls back once every pending microtask has run, without a timer's millisecond if possible. */
export function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
  if (setImmediate) setImmediate(callback);
  else setTimeout(callback);
}

let lastTurn = performance.now();
/** Milliseconds. A write or an upload, too, makes headway only in a pause. */
let patience = 10;

/** A pause for timers and signals, if work that never waits has kept them for some milliseconds. */
export function turnIfDue(): Promise<void> | undefined {
  if (performance.now() - lastTurn < patience) return undefined;
  return new Promise<void>(nextTurn).then(() => void (lastTurn = performance.now()));
}

/** For a process that has nothing else to attend to. The first pause takes Deno 10 ms. */
export function pauseSeldom(): void {
  patience = 250;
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
