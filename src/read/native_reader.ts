import { contigName } from "../fasta/header.ts";
import { deferred, type Items } from "../base/iterate.ts";
import { VERSION } from "../format/kinds.ts";
import { BY, type ContigRow, MD5_LENGTH, type SampleRow } from "../format/rows.ts";
import type { Placed } from "../format/page.ts";
import { type ContigReader, pastEnd, type Reader, type SampleReader } from "./reader.ts";
import type { ArchiveInfo, Contig, Damage, VerifyOptions } from "../base/types.ts";
import { readBases } from "./bases.ts";
import type { BlockDecoder } from "./bytes.ts";
import type { Frames } from "./frames.ts";
import { loadManifest, type Manifest } from "./manifest.ts";
import type { Root } from "./root.ts";
import { Sweeper } from "./sweep.ts";

const HEX = "0123456789abcdef";
/** A sweep of fewer bytes is over before workers could make up for their start. */
const LONG_SWEEP = 384 << 20;

/** Reads genoseek's own format. */
export class NativeReader implements Reader {
  readonly format = "genoseek";
  readonly frames: Frames;
  readonly root: Root;
  readonly sweeper: Sweeper = new Sweeper();
  readonly #threads: number | undefined;
  #decoder: Promise<BlockDecoder> | undefined;

  constructor(frames: Frames, root: Root, threads: number | undefined) {
    this.frames = frames;
    this.root = root;
    this.#threads = threads;
  }

  /** Region reads, which are over in milliseconds, do not wait for this to load. */
  decoder(): Promise<BlockDecoder> {
    return this.#decoder ??= import("./bytes.ts").then(({ BlockDecoder }) =>
      new BlockDecoder(this.frames, this.#threads)
    );
  }

  /** Whether a read of so many bytes should begin with a sweep, which uses this thread alone. */
  async sweeps(manifest: Manifest, bytes: number): Promise<boolean> {
    if (!this.frames.object.local || manifest.sample.codec !== "dna") return false;
    return bytes < LONG_SWEEP || !(await this.decoder()).expect(manifest, bytes);
  }

  manifest(sample: SampleRow, signal?: AbortSignal): Promise<Manifest> {
    return loadManifest(this.frames, sample, this.root.extent, signal);
  }

  info(): Promise<ArchiveInfo> {
    const { totals } = this.root.samples;
    return Promise.resolve({
      format: "genoseek",
      version: VERSION,
      storedSize: this.frames.object.size,
      size: totals[BY.size],
      samples: totals[BY.index],
      contigs: totals[BY.contigs],
      bases: totals[BY.bases],
      frames: this.root.frames,
    });
  }

  async *rows(from: number, signal?: AbortSignal): AsyncGenerator<SampleRow> {
    for await (const page of this.root.samples.scan(BY.index, from, Infinity, signal)) {
      for (const { row } of page) yield row;
    }
  }

  async *samples(from: number, signal?: AbortSignal): AsyncGenerator<SampleReader> {
    for await (const row of this.rows(from, signal)) yield this.#sampleReader(row);
  }

  async find(name: string, signal?: AbortSignal): Promise<SampleReader | undefined> {
    const [found] = await this.root.samples.find(name, signal);
    return found && this.#sampleReader(found.row);
  }

  async verify(options: VerifyOptions): Promise<Damage[]> {
    return (await import("./verify.ts")).verify(this, options);
  }

  async close(): Promise<void> {
    this.sweeper.close();
    (await this.#decoder)?.close();
  }

  #sampleReader(sample: SampleRow): SampleReader {
    const { name, fileName, size, contigs, bases, storedSize, codec } = sample;
    const manifest = (signal?: AbortSignal): Promise<Manifest> => this.manifest(sample, signal);
    return {
      name,
      describe: () => Promise.resolve({ name, fileName, size, contigs, bases, storedSize, codec }),
      async *contigs(from, signal) {
        const loaded = await manifest(signal);
        for await (const page of loaded.contigs.scan(BY.index, from, Infinity, signal)) {
          for (const placed of page) {
            yield new NativeContig(loaded, placed);
          }
        }
      },
      async find(contig, signal) {
        const loaded = await manifest(signal);
        const found = typeof contig === "string"
          ? await loaded.contigs.find(contig, signal)
          : await loaded.contigs.range(BY.index, contig, contig + 1, signal);
        return found.map((placed) => new NativeContig(loaded, placed));
      },
      bytes: (start, end, reuse, signal) =>
        deferred(() => this.#bytes(sample, start, end, reuse, signal)),
    };
  }

  async #bytes(
    sample: SampleRow,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
  ): Promise<Items<Uint8Array> | undefined> {
    if (start > sample.size) throw pastEnd(sample.name, start, sample.size);
    end = Math.min(end, sample.size);
    if (start === end) return undefined;
    const manifest = await this.manifest(sample, signal);
    const decode = async (from: number): Promise<Items<Uint8Array>> =>
      (await this.decoder()).bytes(manifest, from, end, reuse, signal);
    if (!await this.sweeps(manifest, end - start)) return decode(start);
    return this.sweeper.bytes(manifest, start, end, reuse, signal, decode);
  }
}

class NativeContig implements ContigReader {
  readonly #manifest: Manifest;
  readonly #placed: Placed<ContigRow>;
  #contig: Contig | undefined;

  constructor(manifest: Manifest, placed: Placed<ContigRow>) {
    this.#manifest = manifest;
    this.#placed = placed;
  }

  get contig(): Contig {
    return this.#contig ??= this.#describe();
  }

  #describe(): Contig {
    const { row: { header, length, digests }, at } = this.#placed;
    const contig = { name: contigName(header), index: at[BY.index], length };
    if (!digests) return contig;
    let md5 = "", rest = "";
    for (let i = 0; i < MD5_LENGTH; i++) md5 += HEX[digests[i] >> 4] + HEX[digests[i] & 15];
    for (let i = MD5_LENGTH; i < digests.length; i++) rest += String.fromCharCode(digests[i]);
    return { ...contig, md5, sha512t24u: btoa(rest).replaceAll("+", "-").replaceAll("/", "_") };
  }

  read(start: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    return readBases(this.#manifest, this.#placed.at[BY.bases] + start, target, signal);
  }
}
