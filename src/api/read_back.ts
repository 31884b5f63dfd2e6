// A repack may replace the only copy of its samples, so it is decoded again before it is committed.
import { corrupt, hasCode, quote } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import { allRows } from "../read/find_root.ts";
import { loadMetadata } from "../read/metadata.ts";
import { openNative, type ReaderOptions } from "../read/open_native.ts";
import { crc32 } from "../runtime/crc32.ts";
import { Spool } from "../storage/spool.ts";
import type { Store, StoredObject } from "../storage/store.ts";

/** Checksums are taken of stretches of this length, so that they do not depend on how bytes arrive. */
const STRETCH = 1 << 20;

/** What a sample was when it went in. */
export interface Original {
  readonly name: string;
  readonly fileName: string;
  readonly metadata: Metadata | undefined;
  readonly crcs: readonly number[];
}

/** Takes the checksums of one sample after another. */
export class Checksums {
  readonly #buffer = new Uint8Array(STRETCH);

  /** Passes a sample's bytes on, and adds their checksums to `crcs`. */
  async *of(chunks: AsyncIterable<Uint8Array>, crcs: number[]): AsyncGenerator<Uint8Array> {
    let filled = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        const part = chunk.subarray(at, at += STRETCH - filled);
        this.#buffer.set(part, filled);
        filled = (filled + part.length) % STRETCH;
        if (filled === 0) crcs.push(crc32(this.#buffer));
      }
      yield chunk;
    }
    crcs.push(crc32(this.#buffer.subarray(0, filled)));
  }
}

/** Passes a new archive on, and throws at its end unless it holds exactly the `originals`. */
export async function* readingBack(
  pieces: AsyncIterable<Uint8Array>,
  originals: readonly Original[],
  destination: Store,
  options: ReaderOptions,
): AsyncGenerator<Uint8Array> {
  const spool = new Spool(destination);
  try {
    for await (const piece of pieces) {
      spool.add(piece);
      yield piece;
    }
    await compare(spool.object(), originals, options);
  } finally {
    spool.close();
  }
}

async function compare(
  object: StoredObject,
  originals: readonly Original[],
  options: ReaderOptions,
): Promise<void> {
  const { signal } = options, checksums = new Checksums();
  let reader, subject = "the list of samples";
  try {
    reader = await openNative(object, options);
    const rows = await allRows(reader?.root.samples, signal);
    if (!reader || rows.length !== originals.length) throw corrupt("samples are missing");
    for (const [i, row] of rows.entries()) {
      subject = quote(originals[i].name);
      const metadata = await loadMetadata(reader.frames, row, signal), crcs: number[] = [];
      const chunks = reader.sampleReader(row).bytes(0, Infinity, true, signal);
      for await (const _ of checksums.of(chunks, crcs));
      if (textOf({ ...row, metadata, crcs }) !== textOf(originals[i])) throw corrupt("it differs");
    }
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
    const remedy = "nothing was changed; try again, and report it if it happens again";
    throw corrupt(`${subject} did not read back from ${object.name} as it was; ${remedy}`, error);
  } finally {
    await reader?.close();
  }
}

/** The order of the keys of metadata depends on the other samples of its page. */
function textOf({ name, fileName, metadata = {}, crcs }: Original): string {
  const entries = Object.entries(metadata).sort(([a], [b]) => a < b ? -1 : 1);
  return JSON.stringify([name, fileName, entries, crcs]);
}
