import type { Store } from "../src/storage/store.ts";
import { downloadFile, openFile } from "./file/read.ts";
import { writeFile } from "./file/write.ts";

/** A location in the local file system. */
export function file(path: string): Store {
  return {
    name: path,
    // deno-lint-ignore require-await -- failures must be rejections
    async open(tailLength, signal) {
      signal?.throwIfAborted();
      return openFile(path, tailLength);
    },
    download: (signal) => downloadFile(path, signal),
    write: (pieces, options = {}) => writeFile(path, pieces, options),
  };
}
