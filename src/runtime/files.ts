import type { Stats } from "node:fs";
import { GenoseekError } from "../base/errors.ts";
import { builtin, deno, type DenoFile, isNode } from "./host.ts";
import { tooOld } from "./version.ts";

export function fs(): typeof import("node:fs") {
  const module = builtin("node:fs");
  if (module) return module;
  const problem = tooOld(globalThis.process?.versions ?? {}) ??
    "there is no file system here; give an http(s):// URL";
  throw new GenoseekError("unsupported", problem);
}

/** Turns a call that takes a callback into a promise. */
export function call<T = void>(
  start: (done: (error: unknown, value?: T) => void) => void,
): Promise<T> {
  return new Promise((resolve, reject) => {
    start((error, value) => error ? reject(error) : resolve(value as T));
  });
}

/**
 * Standard input as a stream, where it should not be read with node:fs. That is a pipe or terminal
 * under Node, which could not exit while such a read waits.
 */
export function standardInputStream(): AsyncIterable<Uint8Array> | undefined {
  if (!isNode) return undefined;
  const kind = fs().fstatSync(0);
  const mayWait = kind.isFIFO() || kind.isSocket() || kind.isCharacterDevice();
  return mayWait ? globalThis.process.stdin : undefined;
}

/**
 * A file that is written from front to back, in the background. Deno's node:fs writes on the main
 * thread, where a write holds up the encoder and can keep SIGINT from being heard. So under Deno the
 * bytes go through Deno's own API.
 */
export interface Output {
  /** Writes some of the bytes, and says how many. */
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
}

/** Opens a pipe or a device, which may wait for its reader. */
export async function openInPlace(path: string): Promise<Output> {
  if (deno) return throughDeno(await deno.open(path, { write: true }));
  return throughNode(await call<number>((done) => fs().open(path, fs().constants.O_WRONLY, done)));
}

/** A new regular file. */
export interface NewFile extends Output {
  /** Gives it the owner and mode that it is to have, and puts it on the disk. */
  finish(): Promise<void>;
}

/** Makes a file under a name that nothing has. `old` is the one whose place it will take, if any. */
export function createFile(path: string, old: Stats | undefined): NewFile {
  // Only node:fs can change the owner and mode of a file that is open.
  const fd = fs().openSync(path, "wx", old ? old.mode & 0o700 : 0o666);
  const file = reopenInDeno(path, fd);
  return {
    write: (file ?? throughNode(fd)).write,
    finish() {
      if (old) inherit(fd, old);
      return call((done) => fs().fsync(fd, done));
    },
    close() {
      file?.close();
      fs().closeSync(fd);
    },
  };
}

/** Keeps the old file's owner, group and mode, as far as this user and file system can. */
function inherit(fd: number, { uid, gid, mode }: Stats): void {
  const steps = [
    () => fs().fchownSync(fd, fs().fstatSync(fd).uid, gid),
    () => fs().fchmodSync(fd, mode & 0o777),
    () => fs().fchownSync(fd, uid, gid),
  ];
  for (const step of steps) {
    try {
      step();
    } catch {
      // The file then stays private to its writer, which is the safe side.
    }
  }
}

/** Undefined outside Deno, if the file's mode forbids it, or if `path` now leads to another file. */
function reopenInDeno(path: string, fd: number): Output | undefined {
  let file;
  try {
    file = deno?.openSync(path, { write: true });
    const found = file?.statSync(), { dev, ino } = fs().fstatSync(fd);
    if (file && found?.dev === dev && found.ino === ino) return throughDeno(file);
  } catch {
    // The caller writes through `fd` instead.
  }
  file?.close();
}

function throughDeno(file: DenoFile): Output {
  return { write: (bytes) => file.write(bytes), close: () => file.close() };
}

function throughNode(fd: number): Output {
  return {
    write: (bytes) => call((done) => fs().write(fd, bytes, 0, bytes.length, null, done)),
    close: () => fs().closeSync(fd),
  };
}
