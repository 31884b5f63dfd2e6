import type { Store } from "../src/storage/store.ts";
import { downloadFile, openFile } from "./file/read.ts";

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
    async write(pieces, options = {}): Promise<void> {
      // Reading a region is over so soon that loading the writer would show.
      const { writeFile } = await import("./file/write.ts");
      return writeFile(path, pieces, options);
    },
  };
}
