/** The built-in modules that genoseek uses. Bun, Deno and Node have all of them. */
interface Builtins {
  "node:crypto": typeof import("node:crypto");
  "node:events": typeof import("node:events");
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:stream": typeof import("node:stream");
  "node:tty": typeof import("node:tty");
  "node:url": typeof import("node:url");
  "node:worker_threads": typeof import("node:worker_threads");
  "node:zlib": typeof import("node:zlib");
}

/**
 * A built-in module, or undefined in a browser. Unlike an import, this is hidden from bundlers, so
 * the same source can be bundled for a page.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

/** The part of Bun's own API that genoseek uses. tools/bun_api.ts checks it against bun-types. */
export interface BunApi {
  zstdCompressSync(data: Uint8Array, options: { level: number }): Uint8Array;
  zstdDecompressSync(data: Uint8Array): Uint8Array;
  gc(wait: boolean): void;
  hash: { crc32(data: Uint8Array): number; xxHash64(data: Uint8Array): bigint };
}

export const bun: BunApi | undefined = (globalThis as { Bun?: BunApi }).Bun;

/** A file that was opened with Deno's own API. */
export interface DenoFile {
  statSync(): { dev: number; ino: number | null };
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
}

type Permission = { name: "read"; path: URL } | { name: "env"; variable: string } | { name: "ffi" };

/** The part of Deno's own API that genoseek uses. */
export interface DenoApi {
  version: { deno: string };
  permissions: { querySync(permission: Permission): { state: string } };
  openSync(path: string, options: { write: true }): DenoFile;
  open(path: string, options: { write: true }): Promise<DenoFile>;
}

export const deno: DenoApi | undefined = (globalThis as { Deno?: DenoApi }).Deno;

/** True on Cloudflare Workers. */
export const isWorkerd: boolean = !deno && !bun &&
  (globalThis as { navigator?: Navigator }).navigator?.userAgent === "Cloudflare-Workers";

/** True in a page or a web worker. The other runtimes can have an `origin` too. */
export const inBrowser: boolean = "origin" in globalThis && !deno && !bun && !isWorkerd;

/** True under Node itself. Bun, Deno and Workers give a version of Node too. */
export const isNode: boolean = !bun && !deno && !isWorkerd &&
  globalThis.process?.versions?.node !== undefined;

/** Many reads may wait on one signal, which Node 20 would take for a leak and print a warning. */
export function allowManyListeners(signal: AbortSignal): void {
  if (isNode) builtin("node:events")!.setMaxListeners(0, signal);
}

export const isWindows: boolean = globalThis.process?.platform === "win32";

/** Whether a permission is there already. Only Deno has any, and it would prompt for a missing one. */
export function isGranted(permission: Permission): boolean {
  return !deno || deno.permissions.querySync(permission).state === "granted";
}
