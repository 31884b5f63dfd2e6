import type { OpenOptions } from "./options.ts";
import { type Archive, createArchive } from "../read/archive.ts";
import { TAIL } from "../read/open_native.ts";
import { withReader } from "../read/survey.ts";
import { checkWhole } from "../base/errors.ts";
import { openReader } from "../foreign/detect.ts";
import { locate } from "../storage/locate.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { Location } from "../storage/store.ts";

/**
 * Opens an archive for reading: one of genoseek's, an AGC archive, or any zstd file.
 *
 * ```ts
 * await using archive = await open("genomes.gsk");
 * const bases = await archive.sequence("chr1", { sample: "a", start: 1000, end: 2000 });
 * ```
 */
export async function open(location: Location, options: OpenOptions = {}): Promise<Archive> {
  const { cacheSize = 64 << 20, threads, dictionary, signal, onNote } = options;
  checkWhole("the cache size", cacheSize, 0);
  if (threads !== undefined) checkWhole("the number of threads", threads, 1, 256);
  const object = coalesce(await (await locate(location, options.storage)).open(TAIL, signal));
  try {
    const reader = await openReader(object, { cacheSize, threads, dictionary, signal, onNote });
    const archive = createArchive(reader, object, async () => {
      await reader.close?.();
      await object.close();
    });
    return withReader(archive, reader);
  } catch (error) {
    await object.close();
    throw error;
  }
}
