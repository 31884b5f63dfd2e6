const modules = new Map<string, WebAssembly.Module>();

/** For Cloudflare Workers, which compile nothing at run time. See tools/build_workerd.mjs. */
export function provideModule(base64: string, compiled: WebAssembly.Module): void {
  modules.set(base64, compiled);
}

/**
 * Instantiates a WebAssembly module from base64. Embedding it that way needs no file access, and
 * works in a bundle.
 */
export function instantiate<Exports>(base64: string): Exports {
  if (!modules.has(base64)) {
    const { fromBase64 } = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
    const binary = fromBase64
      ? fromBase64.call(Uint8Array, base64)
      : Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
    modules.set(base64, new WebAssembly.Module(binary));
  }
  return new WebAssembly.Instance(modules.get(base64)!).exports as Exports;
}

/**
 * Waits for a library that compiles its WebAssembly in the background. If Node's event loop has
 * nothing else to wait for meanwhile, Node blocks until V8's threads are idle, and never wakes if one
 * of them needs a garbage collection (nodejs/node#54918). A timer keeps the loop running.
 */
export function untilCompiled<T>(compiling: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 1000);
  return compiling.finally(() => clearInterval(timer));
}

/** Grows `memory` to hold at least `bytes`. That detaches every view of it. */
export function growTo(memory: WebAssembly.Memory, bytes: number): void {
  const missing = bytes - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / 65536));
}

/** Lays buffers out from `start`, with room around each for the kernels' wide loads and stores. */
export function layOut<Name extends string>(
  start: number,
  sizes: Record<Name, number>,
): Record<Name | "end", number> {
  const addresses: Record<string, number> = {};
  let at = start;
  for (const [name, size] of [...Object.entries<number>(sizes), ["end", 0] as const]) {
    addresses[name] = at = Math.ceil(at / 64) * 64 + 128;
    at += size;
  }
  return addresses;
}
