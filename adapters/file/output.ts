import type { Stats } from "node:fs";
import { deno, type DenoFile } from "../../src/runtime/host.ts";
import type { WriteSome } from "./drain.ts";
import { call, fs } from "./system.ts";

// Deno's node:fs writes on the main thread, where a write holds up the encoder, and a full pipe
// even SIGINT. Its own files write in the background.

/** A file that is written from front to back. */
export interface Output {
  readonly write: WriteSome;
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
  if (deno && !old) {
    const file = deno.openSync(path, { write: true, createNew: true });
    return { ...throughDeno(file), finish: () => file.sync() };
  }
  // Only node:fs can change the owner and mode of a file that is open.
  const fd = fs().openSync(path, "wx", old ? old.mode & 0o700 : 0o666);
  const file = reopen(path, fd);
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
      // The draft then stays private to its writer, which is the safe side.
    }
  }
}

/** Undefined where the file's mode forbids it, or its name has come to mean another. */
function reopen(path: string, fd: number): Output | undefined {
  let file;
  try {
    file = deno?.openSync(path, { write: true });
    const found = file?.statSync(), { dev, ino } = fs().fstatSync(fd);
    if (file && found?.dev === dev && found.ino === ino) return throughDeno(file);
  } catch {
    // `fd` will do.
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
