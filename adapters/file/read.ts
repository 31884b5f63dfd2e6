import { abortable } from "../../src/base/abortable.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { untilAborted } from "../../src/base/iterate.ts";
import { changed, checkRange, closed } from "../../src/storage/failures.ts";
import { call, fs, standardInputStream } from "../../src/runtime/files.ts";
import { nextTurn, sleep } from "../../src/runtime/schedule.ts";
import type { StoredObject } from "../../src/storage/store.ts";
import { codeOf, fileError, isFolder, versionOf } from "./system.ts";

const CHUNK = 1 << 20;
/** One system call can read only less than 2 GiB. */
const MAX_READ = 1 << 30;

/**
 * Reads are synchronous: from the page cache that is several times faster than a trip through
 * the thread pool, and no read can be in flight when the descriptor is closed and used again.
 */
export function openFile(path: string, tailLength: number): StoredObject {
  let fd: number | undefined;
  try {
    // Opening a named pipe would wait for its writer, and closing it again would break that
    // writer's pipe. So the kind of file is checked first.
    const kind = fs().statSync(path);
    if (kind.isDirectory()) throw isFolder(path);
    if (!kind.isFile()) {
      const problem =
        "is a pipe or a device, so it cannot be read in parts; save it to a file first";
      throw new GenoseekError("unsupported", `${path} ${problem}`);
    }
    fd = fs().openSync(path, "r");
    return pin(path, fd, tailLength);
  } catch (error) {
    if (fd !== undefined) fs().closeSync(fd);
    throw fileError("read", path, error);
  }
}

/** The open file as one version: a read fails if the file has been written to since. */
function pin(path: string, fd: number, tailLength: number): StoredObject {
  const opened = fs().fstatSync(fd);
  const { size } = opened;
  let isClosed = false;

  function guarded<T>(action: () => T): T {
    if (isClosed) throw closed(path);
    try {
      return action();
    } catch (error) {
      throw fileError("read", path, error);
    }
  }

  function readInto(target: Uint8Array, offset: number): void {
    checkRange(path, size, offset, target.length);
    guarded(() => {
      for (let at = 0; at < target.length;) {
        const length = Math.min(target.length - at, MAX_READ);
        const count = fs().readSync(fd, target, at, length, offset + at);
        if (count === 0) throw changed(path);
        at += count;
      }
    });
  }

  function assertUnchanged(): void {
    const now = guarded(() => fs().fstatSync(fd));
    if (now.size !== size || now.mtimeMs !== opened.mtimeMs) throw changed(path);
  }

  function read(offset: number, length: number, signal?: AbortSignal): Uint8Array {
    signal?.throwIfAborted();
    checkRange(path, size, offset, length);
    const bytes = new Uint8Array(length);
    readInto(bytes, offset);
    assertUnchanged();
    return bytes;
  }

  const kept = Math.min(tailLength, size);
  return {
    name: path,
    size,
    version: versionOf(opened),
    tail: read(size - kept, kept),
    local: { readInto, assertUnchanged },
    // deno-lint-ignore require-await -- failures must be rejections
    read: async (offset, length, signal) => read(offset, length, signal),
    async *stream(offset, length, signal): AsyncGenerator<Uint8Array> {
      checkRange(path, size, offset, length);
      for (let at = 0; at < length; at += CHUNK) {
        // Signals and timers must get their turn between synchronous reads.
        if (at > 0) await new Promise<void>(nextTurn);
        yield read(offset + at, Math.min(CHUNK, length - at), signal);
      }
    },
    close(): Promise<void> {
      if (!isClosed) fs().closeSync(fd);
      isClosed = true;
      return Promise.resolve();
    },
  };
}

/** Streams anything that can be read from front to back. */
export async function* downloadFile(
  path: string,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  signal?.throwIfAborted();
  // Standard input may be a socket, which cannot be opened by name.
  const borrowed = path === "/dev/stdin";
  const opening = borrowed
    ? Promise.resolve(0)
    : call<number>((done) => fs().open(path, "r", done));
  let reading: Promise<number> | undefined;
  try {
    const stream = borrowed && standardInputStream();
    if (stream) {
      for await (const chunk of abortable(stream, signal)) {
        // A Buffer's `slice` does not copy, which callers would not expect.
        yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      }
      return;
    }
    const fd = await untilAborted(opening, signal);
    const buffer = new Uint8Array(CHUNK);
    for (;;) {
      reading = call<number>((done) => fs().read(fd, buffer, 0, CHUNK, null, done))
        .catch((error) => codeOf(error) === "EAGAIN" ? -1 : Promise.reject(error));
      const count = await untilAborted(reading, signal);
      if (count === 0) return;
      if (count < 0) await sleep(2, signal);
      else yield buffer.subarray(0, count);
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError("read", path, error);
  } finally {
    // A call that is waiting on a pipe cannot be cancelled, so the descriptor is closed after it.
    const closing = Promise.allSettled([reading]).then(() => opening)
      .then((fd) => borrowed || fs().closeSync(fd)).catch(() => {});
    if (!signal?.aborted) await closing;
  }
}
