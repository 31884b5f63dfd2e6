import { contigDescription, contigName } from "../fasta/header.ts";
import { contigNamesIn } from "../fasta/header_names.ts";
import { corrupt } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { BY, type ContigRow, MD5_LENGTH, readContigColumns } from "../format/rows.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Placed } from "../format/page.ts";
import {
  type ContigReader,
  MAX_NAMESAKES,
  pastEnd,
  type Reader,
  type SampleReader,
} from "./reader.ts";
import type { ArchiveInfo, Contig, Damage, VerifyOptions } from "../base/types.ts";
import { readBases } from "./bases.ts";
import { BlockDecoder } from "./bytes.ts";
import type { HealingFrames } from "./healing_frames.ts";
import { digestOf, loadManifest, type Manifest } from "./manifest.ts";
import { loadMetadata } from "./metadata.ts";
import { allRows, deadBytesOf, type Root } from "./find_root.ts";
import { verify } from "./verify.ts";

const HEX = "0123456789abcdef";
/** A listing fetches the metadata of this many samples at once. Each append has its own page of it. */
const METADATA_AHEAD = 256;

/** Reads genoseek's own format. */
export class NativeReader implements Reader {
  readonly format = "genoseek";
  readonly frames: HealingFrames;
  readonly root: Root;
  readonly decoder: BlockDecoder;

  constructor(frames: HealingFrames, root: Root, threads: number | undefined) {
    this.frames = frames;
    this.root = root;
    this.decoder = new BlockDecoder(frames, threads);
  }

  manifest(sample: SampleRow, signal?: AbortSignal): Promise<Manifest> {
    return loadManifest(this.frames, sample, signal);
  }

  async info(signal?: AbortSignal): Promise<ArchiveInfo> {
    const { root } = this, { totals } = root.samples, { parity, unprotectedBytes } = root;
    const removed = await allRows(root.removed, signal);
    // Format 1 does not count its dead bytes, and they are worked out only if that takes no request.
    const dead = root.version === 1 && root.samples.pageCount === 1
      ? deadBytesOf(root, await allRows(root.samples))
      : root.deadBytes;
    const reclaimable = removed.reduce((sum, row) => sum + row.storedSize, dead);
    return {
      format: "genoseek",
      version: this.root.version,
      storedSize: this.frames.object.size,
      size: totals[BY.size],
      samples: totals[BY.index],
      contigs: totals[BY.contigs],
      bases: totals[BY.bases],
      frames: this.root.frames,
      ...removed.length > 0 && { removed: removed.length },
      ...reclaimable > 0 && { reclaimable },
      ...parity > 0 && { parity },
      ...unprotectedBytes > 0 && { unprotected: unprotectedBytes },
    };
  }

  async *samples(
    from: number,
    signal?: AbortSignal,
    withMetadata = false,
  ): AsyncGenerator<SampleReader> {
    const fetched = (placed: Placed<SampleRow>): Promise<Placed<SampleRow>> =>
      loadMetadata(this.frames, placed.row, signal).then(() => placed);
    for await (const page of this.root.samples.scan(BY.index, from, Infinity, signal)) {
      if (withMetadata && this.frames.object.origin && page.some(({ row }) => row.metadata)) {
        for await (const { row } of mapAhead(page, METADATA_AHEAD, fetched)) {
          yield this.sampleReader(row);
        }
      } else for (const { row } of page) yield this.sampleReader(row);
    }
  }

  async find(name: string, signal?: AbortSignal): Promise<SampleReader | undefined> {
    const [found] = await this.root.samples.find(name, signal);
    return found && this.sampleReader(found.row);
  }

  verify(options: VerifyOptions): Promise<Damage[]> {
    return verify(this, options);
  }

  close(): Promise<void> {
    return Promise.resolve(this.decoder.close());
  }

  sampleReader(sample: SampleRow): SampleReader {
    const { name, fileName, size, contigs, bases, storedSize, codec } = sample;
    const { frames } = this;
    const manifest = (signal?: AbortSignal): Promise<Manifest> => this.manifest(sample, signal);
    return {
      name,
      describe: () => Promise.resolve({ name, fileName, size, contigs, bases, storedSize, codec }),
      metadata: (signal) => loadMetadata(frames, sample, signal),
      // A manifest holds the checksum of each page and block, and its reference holds its own.
      fingerprint: () => JSON.stringify([sample.manifest, name, size, contigs, bases]),
      indexDigest: async (signal) => digestOf(await manifest(signal)),
      async frameBoundary(offset, signal) {
        const [block] = await (await manifest(signal)).blocks.range(
          BY.size,
          offset - 1,
          offset,
          signal,
        );
        return block ? block.at[BY.size] + block.row.size : offset;
      },
      async *contigNames() {
        const { contigs } = await manifest();
        for (let i = 0; i < contigs.pageCount; i++) {
          const page = await contigs.page(i);
          yield page.read((fields) => {
            const count = page.ends[BY.index] - page.starts[BY.index];
            const { text, lengths } = readContigColumns(fields, page.totals);
            const names = contigNamesIn(text);
            if (names.length !== count) throw corrupt("a page does not match its directory");
            return { names, lengths };
          });
        }
      },
      async *contigs(from, signal) {
        const loaded = await manifest(signal);
        for await (const page of loaded.contigs.scan(BY.index, from, Infinity, signal)) {
          for (const placed of page) {
            yield new NativeContig(frames, loaded, placed);
          }
        }
      },
      async find(contig, signal) {
        const loaded = await manifest(signal);
        const found = typeof contig === "string"
          ? await loaded.contigs.find(contig, signal, MAX_NAMESAKES)
          : await loaded.contigs.range(BY.index, contig, contig + 1, signal);
        return found.map((placed) => new NativeContig(frames, loaded, placed));
      },
      bytes: (start, end, reuse, signal) => this.#bytes(sample, start, end, reuse, signal),
    };
  }

  async *#bytes(
    sample: SampleRow,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    if (start > sample.size) throw pastEnd(sample.name, start, sample.size);
    end = Math.min(end, sample.size);
    if (start === end) return;
    const manifest = await this.manifest(sample, signal);
    for (const retries = { patches: 0 }; start < end;) {
      try {
        for await (const chunk of this.decoder.bytes(manifest, start, end, reuse, signal)) {
          start += chunk.length;
          yield chunk;
        }
        return;
      } catch (error) {
        await this.frames.healOrThrow(error, retries, signal);
      }
    }
  }
}

class NativeContig implements ContigReader {
  readonly #frames: HealingFrames;
  readonly #manifest: Manifest;
  readonly #placed: Placed<ContigRow>;
  #contig: Contig | undefined;

  constructor(frames: HealingFrames, manifest: Manifest, placed: Placed<ContigRow>) {
    this.#frames = frames;
    this.#manifest = manifest;
    this.#placed = placed;
  }

  get contig(): Contig {
    return this.#contig ??= this.#describe();
  }

  #describe(): Contig {
    const { row: { header, length, digests }, at } = this.#placed;
    const named = { name: contigName(header), index: at[BY.index], length };
    const description = contigDescription(header);
    const contig = description === undefined ? named : { ...named, description };
    if (!digests) return contig;
    let md5 = "", rest = "";
    for (let i = 0; i < MD5_LENGTH; i++) md5 += HEX[digests[i] >> 4] + HEX[digests[i] & 15];
    for (let i = MD5_LENGTH; i < digests.length; i++) rest += String.fromCharCode(digests[i]);
    return { ...contig, md5, sha512t24u: btoa(rest).replaceAll("+", "-").replaceAll("/", "_") };
  }

  read(start: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    const from = this.#placed.at[BY.bases] + start;
    return this.#frames.healing(() => readBases(this.#manifest, from, target, signal), signal);
  }
}
