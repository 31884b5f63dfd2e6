import { concat } from "../src/base/bytes.ts";
import { GenoseekError } from "../src/base/errors.ts";
import { changed, checkRange, closed, exists } from "../src/storage/failures.ts";
import { bytesOf, consume } from "../src/storage/pieces.ts";
import type { Store, StoredObject } from "../src/storage/store.ts";

const NAME = "memory";
const CHUNK = 1 << 20;

/**
 * A location in memory, which starts with `bytes` or empty.
 *
 * ```ts
 * import { open, pack } from "genoseek";
 * import { memory } from "genoseek/memory";
 *
 * const store = memory();
 * await pack({ name: "a", data: new TextEncoder().encode(">chr1\nACGT\n") }, store);
 * await using archive = await open(memory(store.bytes));
 * ```
 */
export function memory(bytes?: Uint8Array): Store & { readonly bytes: Uint8Array | undefined } {
  let version = newVersion();
  return {
    name: NAME,
    get bytes(): Uint8Array | undefined {
      return bytes;
    },
    // deno-lint-ignore require-await -- failures must be rejections
    async open(tailLength, signal): Promise<StoredObject> {
      signal?.throwIfAborted();
      if (!bytes) throw new GenoseekError("not-found", "nothing has been written to this memory");
      return snapshot(
        new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length),
        version,
        tailLength,
      );
    },
    write(pieces, { replace, signal } = {}): Promise<void> {
      const check = (): void => {
        if (!replace && bytes) throw exists(NAME);
        if (typeof replace === "object" && replace.version !== version) throw changed(NAME);
      };
      return consume(pieces, signal, async (pieces, scope) => {
        check();
        const chunks = [];
        for await (const chunk of bytesOf(pieces, scope.signal)) chunks.push(new Uint8Array(chunk));
        check();
        bytes = concat(chunks);
        version = newVersion();
      });
    },
  };
}

function snapshot(bytes: Uint8Array, version: string, tailLength: number): StoredObject {
  let isClosed = false;
  function slice(offset: number, length: number, signal?: AbortSignal): Uint8Array {
    signal?.throwIfAborted();
    if (isClosed) throw closed(NAME);
    checkRange(NAME, bytes.length, offset, length);
    return bytes.subarray(offset, offset + length);
  }
  return {
    name: NAME,
    size: bytes.length,
    version,
    tail: bytes.subarray(Math.max(0, bytes.length - tailLength)),
    // deno-lint-ignore require-await -- failures must be rejections
    read: async (offset, length, signal) => slice(offset, length, signal),
    async *stream(offset, length, signal): AsyncGenerator<Uint8Array> {
      slice(offset, length, signal);
      for (let at = 0; at < length; at += CHUNK) {
        yield slice(offset + at, Math.min(CHUNK, length - at), signal);
      }
    },
    close(): Promise<void> {
      isClosed = true;
      return Promise.resolve();
    },
  };
}

/** Random, since it ends up in ETags, which outlive the process. */
function newVersion(): string {
  return Math.random().toString(36).slice(2);
}
