import { quote } from "../base/errors.ts";
import type { Sample } from "../base/types.ts";
import { distinctNames, lessCompression, withExtension } from "../fasta/file_names.ts";
import type { Archive } from "../read/archive.ts";
import { BgzfWriter } from "./bgzf.ts";
import { evenFasta } from "./fasta/even.ts";
import { FastaIndexer, UnevenFasta } from "./fasta/indexer.ts";
import { twoBit } from "./two_bit.ts";

/** The form in which samples are written. With nothing set, it is their original files. */
export interface Form {
  readonly format?: "bgzip" | "2bit";
  readonly index?: boolean;
  /** The deflate level of bgzip. */
  readonly level?: number;
}

/** The names of the files that one sample is written as. */
export interface FileNames {
  readonly main: string;
  readonly indexes?: { readonly fai: string; readonly dict: string; readonly gzi?: string };
}

/** Where the files go. */
export interface Destination {
  /** Writes one file, whole or not at all. `sizeHint` is an upper estimate of its size. */
  write(name: string, chunks: AsyncIterable<Uint8Array>, sizeHint: number): Promise<void>;
  /** The URL that the file will have, in ASCII. */
  urlOf(name: string): string;
  /** Told how many more of the sample's original bytes are done. A second attempt takes some back. */
  onProgress(bytes: number): void;
  onNote(message: string): void;
  readonly signal: AbortSignal | undefined;
}

/** Names each sample's files, so that no two of them all are the same. `main` names a lone one. */
export function fileNamesOf(samples: readonly Sample[], form: Form, main?: string): FileNames[] {
  const mains = main !== undefined ? [main] : distinctNames(samples.map(({ fileName }) => {
    if (form.format === "2bit") return withExtension(fileName, ".2bit");
    return form.format === "bgzip" ? `${fileName}.gz` : fileName;
  }));
  const taken = new Set(mains);
  /** A sample may itself be called `x.fa.fai`, and `x.fa` and `x.fna` both ask for `x.dict`. */
  function claim(wanted: string): string {
    let name = wanted;
    for (let copy = 2; taken.has(name); copy++) name = wanted.replace(/\.\w+$/, `~${copy}$&`);
    taken.add(name);
    return name;
  }
  return mains.map((main, i) => {
    if (!form.index || form.format === "2bit" || samples[i].contigs === 0) return { main };
    const indexes = {
      fai: claim(`${main}.fai`),
      dict: claim(withExtension(lessCompression(main), ".dict")),
      ...form.format === "bgzip" && { gzi: claim(`${main}.gzi`) },
    };
    return { main, indexes };
  });
}

/** Writes one sample's files. It throws `invalid-input` if the sample cannot take that form. */
export async function writeSample(
  archive: Archive,
  sample: Sample,
  names: FileNames,
  form: Form,
  destination: Destination,
): Promise<void> {
  const { signal, onNote } = destination;
  const label = quote(sample.name);
  let done = 0;
  function advanceTo(bytes: number): void {
    destination.onProgress(Math.min(bytes, sample.size) - done);
    done = Math.min(bytes, sample.size);
  }
  /** `scale` is how many original bytes each of these stands for. */
  async function* counted(
    chunks: AsyncIterable<Uint8Array>,
    scale = 1,
  ): AsyncGenerator<Uint8Array> {
    let count = 0;
    for await (const chunk of chunks) {
      advanceTo(scale * (count += chunk.length));
      yield chunk;
    }
  }

  async function writeFasta(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const indexer = names.indexes && new FastaIndexer();
    const bgzf = form.format === "bgzip" ? new BgzfWriter(form.level) : undefined;
    const text = indexer?.watch(counted(chunks)) ?? counted(chunks);
    // Even lines, and blocks that do not compress, can be a little larger than the original.
    const sizeHint = indexer || bgzf ? Math.ceil(1.02 * sample.size) + 1024 : sample.size;
    await destination.write(names.main, bgzf?.compress(text) ?? text, sizeHint);
    if (!indexer) return;
    const { fai, dict, gzi } = names.indexes!;
    const { bytes, omitted } = indexer.fai();
    if (omitted > 0) {
      onNote(
        `${fai} leaves out the empty contigs and repeated names of ${label}: ${omitted} in all`,
      );
    }
    await writeWhole(fai, bytes, destination);
    await writeWhole(dict, indexer.dictionary(destination.urlOf(names.main)), destination);
    if (gzi) await writeWhole(gzi, bgzf!.index(), destination);
  }

  if (form.format === "2bit") {
    const { size, replaced, chunks } = await twoBit(archive, sample.name, signal);
    await destination.write(names.main, counted(chunks, sample.size / size), size);
    if (replaced > 0) {
      onNote(
        `2bit has only A, C, G, T and N, so ${replaced} other symbols of ${label} became N, or T for U`,
      );
    }
    return;
  }
  if (form.index && !names.indexes) onNote(`${label} is not FASTA, so it has no index`);
  const original = (): AsyncIterable<Uint8Array> =>
    archive.bytes(sample.name, { signal, reuseBuffers: true });
  try {
    await writeFasta(original());
  } catch (error) {
    if (!(error instanceof UnevenFasta)) throw error;
    await writeFasta(evenFasta(original()));
    onNote(`${label} is written in even lines of 60 so that it can be indexed: ${error.message}`);
  }
}

function writeWhole(name: string, bytes: Uint8Array, destination: Destination): Promise<void> {
  async function* once(): AsyncGenerator<Uint8Array> {
    yield bytes;
  }
  return destination.write(name, once(), bytes.length);
}
