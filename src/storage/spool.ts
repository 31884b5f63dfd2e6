// A copy of what is being written, from which it can be read back before it is committed.
import { fileError } from "../../adapters/file/system.ts";
import { countBelow } from "../base/search.ts";
import { fs } from "../runtime/files.ts";
import { builtin } from "../runtime/host.ts";
import { checkRange, closed } from "./failures.ts";
import type { Store, StoredObject } from "./store.ts";

const IN_MEMORY = 256 << 20;
const CHUNK = 1 << 20;

/** Holds the first bytes in memory, and the rest in a file that has no name, and so leaves nothing behind. */
export class Spool {
  readonly #destination: Store;
  readonly #limit: number;
  #held: { offset: number; bytes: Uint8Array }[] = [];
  #file: { fd: number; folder: string; offset: number } | undefined;
  #size = 0;
  #isClosed = false;

  /** `limit` is the most bytes to hold in memory. */
  constructor(destination: Store, limit: number = IN_MEMORY) {
    this.#destination = destination;
    this.#limit = limit;
  }

  add(bytes: Uint8Array): void {
    const offset = this.#size;
    this.#size += bytes.length;
    if (this.#size <= this.#limit) {
      return void this.#held.push({ offset, bytes: new Uint8Array(bytes) });
    }
    const file = this.#file ??= { ...openNameless(this.#destination), offset };
    try {
      for (let at = 0; at < bytes.length;) {
        at += fs().writeSync(file.fd, bytes, at, bytes.length - at, offset + at - file.offset);
      }
    } catch (error) {
      throw fileError("write", copyIn(file.folder), error);
    }
  }

  /** The bytes so far. They can be read until `close`. */
  object(): StoredObject {
    const name = `the new ${this.#destination.name}`, size = this.#size;
    const slice = (offset: number, length: number): Uint8Array => {
      if (this.#isClosed) throw closed(name);
      checkRange(name, size, offset, length);
      const target = new Uint8Array(length);
      for (let at = 0; at < length;) at += this.#readSome(target.subarray(at), offset + at);
      return target;
    };
    return {
      name,
      size,
      version: undefined,
      tail: new Uint8Array(0),
      // deno-lint-ignore require-await -- failures must be rejections
      read: async (offset, length) => slice(offset, length),
      async *stream(offset, length): AsyncGenerator<Uint8Array> {
        for (let at = 0; at < length; at += CHUNK) {
          yield slice(offset + at, Math.min(CHUNK, length - at));
        }
      },
      close: () => Promise.resolve(),
    };
  }

  close(): void {
    this.#isClosed = true;
    this.#held = [];
    if (this.#file) fs().closeSync(this.#file.fd);
    this.#file = undefined;
  }

  #readSome(target: Uint8Array, offset: number): number {
    const file = this.#file, held = this.#held;
    if (file && offset >= file.offset) {
      const length = fs().readSync(file.fd, target, 0, target.length, offset - file.offset);
      if (length > 0) return length;
      throw fileError("read", copyIn(file.folder), new Error("it ends too soon"));
    }
    const piece = held[countBelow(held.length, (i) => held[i].offset <= offset) - 1];
    const part = piece.bytes.subarray(offset - piece.offset).subarray(0, target.length);
    target.set(part);
    return part.length;
  }
}

function copyIn(folder: string): string {
  return `a temporary copy of the archive in ${folder}`;
}

/** Beside a destination that is a file, since the temporary folder is often small. */
function openNameless({ name, download }: Store): { fd: number; folder: string } {
  const isFile = download !== undefined && !name.includes("://") &&
    fs().statSync(name, { throwIfNoEntry: false })?.isFile() !== false;
  const folder = isFile ? builtin("node:path")!.dirname(name) : builtin("node:os")!.tmpdir();
  const path = `${folder}/.genoseek-${Math.random().toString(36).slice(2)}.tmp`;
  try {
    const fd = fs().openSync(path, "wx+", 0o600);
    fs().unlinkSync(path);
    return { fd, folder };
  } catch (error) {
    throw fileError("write", copyIn(folder), error);
  }
}
