import { deno } from "../../src/runtime.ts";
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
  if (deno) {
    const file = await deno.open(path, { write: true });
    return { write: (bytes) => file.write(bytes), close: () => file.close() };
  }
  return throughNode(await call<number>((done) => fs().open(path, fs().constants.O_WRONLY, done)));
}

/** For the new, empty file at `path`, which is open as `fd`. Closing it closes that. */
export function outputOf(path: string, fd: number): Output {
  const file = reopen(path, fd);
  if (!file) return throughNode(fd);
  return {
    write: (bytes) => file.write(bytes),
    close() {
      file.close();
      fs().closeSync(fd);
    },
  };
}

/** Undefined where the file's mode forbids it, or its name has come to mean another. */
function reopen(path: string, fd: number): Output | undefined {
  let file;
  try {
    file = deno?.openSync(path, { write: true });
    const found = file?.statSync(), { dev, ino } = fs().fstatSync(fd);
    if (found?.dev === dev && found.ino === ino) return file;
  } catch {
    // `fd` will do.
  }
  file?.close();
}

function throughNode(fd: number): Output {
  return {
    write: (bytes) => call((done) => fs().write(fd, bytes, 0, bytes.length, null, done)),
    close: () => fs().closeSync(fd),
  };
}
