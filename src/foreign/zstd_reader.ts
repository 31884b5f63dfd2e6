import { pastEnd, type Reader, type SampleReader } from "../read/reader.ts";
import { GenoseekError } from "../base/errors.ts";
import { type FileOptions, ZstdFile } from "../seekable/file.ts";
import type { StoredObject } from "../storage/store.ts";
import { baseName, nameAfterFile } from "../fasta/file_names.ts";

/** Presents a zstd file that genoseek did not write as one sample with no contigs. */
export async function openZstd(object: StoredObject, options: FileOptions): Promise<Reader> {
  const file = await ZstdFile.open(object, options);
  const { name, fileName } = nameAfterFile(baseName(object.name) || "data");

  function noRegions(): GenoseekError {
    const problem = `${object.name} is a zstd file with no region index; pack makes one`;
    return new GenoseekError("unsupported", problem);
  }

  const sample: SampleReader = {
    name,
    async describe(signal) {
      const size = await file.size(signal);
      return { name, fileName, size, contigs: 0, bases: 0, storedSize: object.size };
    },
    contigs: () => ({
      [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(noRegions()) }),
    }),
    find: () => Promise.reject(noRegions()),
    async *bytes(start, end, _reuse, signal) {
      yield* file.chunks(start, end, signal);
      const { complete, size } = file.index;
      if (complete && start > size) throw pastEnd(name, start, size);
    },
  };

  return {
    format: "zstd",
    async info(signal) {
      const size = await file.size(signal);
      const counts = { samples: 1, contigs: 0, bases: 0, frames: file.index.length };
      return { format: "zstd", storedSize: object.size, size, ...counts };
    },
    async *samples(from) {
      if (from === 0) yield sample;
    },
    find: (wanted) => Promise.resolve(wanted === name ? sample : undefined),
    async verify({ onProgress, signal }) {
      const damage = await file.verify(onProgress, signal);
      return damage.map((frame) => ({ ...frame, samples: [name] }));
    },
  };
}
