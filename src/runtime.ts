/** The built-in modules that genoseek uses. Deno and Bun both have all of them. */
interface Builtins {
  "node:crypto": typeof import("node:crypto");
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:stream": typeof import("node:stream");
  "node:tty": typeof import("node:tty");
  "node:url": typeof import("node:url");
  "node:zlib": typeof import("node:zlib");
}

/**
 * A built-in module, or undefined in a browser. Unlike an import, this is hidden from bundlers, and
 * costs nothing until it is called: node:zlib alone takes longer to load than a region to read.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

/** The part of Bun's own API that genoseek uses. It needs no module loaded. tools/bun_api.ts checks it against bun-types. */
export interface BunApi {
  zstdCompressSync(data: Uint8Array, options: { level: number }): Uint8Array;
  zstdDecompressSync(data: Uint8Array): Uint8Array;
  gc(wait: boolean): void;
  hash: { crc32(data: Uint8Array): number; xxHash64(data: Uint8Array): bigint };
}

export const bun: BunApi | undefined = (globalThis as { Bun?: BunApi }).Bun;

/** A module worker, or undefined where there are none or starting one would need a permission. */
export function startWorker(script: URL | undefined): Worker | undefined {
  type Permissions = { querySync(request: { name: "read"; path: URL }): { state: string } };
  const deno = (globalThis as { Deno?: { permissions: Permissions } }).Deno;
  try {
    if (script?.protocol !== "file:") return undefined;
    if (deno && deno.permissions.querySync({ name: "read", path: script }).state !== "granted") {
      return undefined;
    }
    return new Worker(script, { type: "module" });
  } catch {
    return undefined;
  }
}
