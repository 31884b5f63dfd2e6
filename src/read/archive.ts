import { checkWhole, GenoseekError, quote, RegionError } from "../base/errors.ts";
import { reverseComplement } from "../fasta/complement.ts";
import { latin1 } from "../base/bytes.ts";
import { mapAhead } from "../base/iterate.ts";
import { nextTurn } from "../runtime/schedule.ts";
import type { StoredObject } from "../storage/store.ts";
import { readAtOnce, readInTurn } from "./many_regions.ts";
import {
  type ContigReader,
  describeWithMetadata,
  MAX_NAMESAKES,
  type Reader,
  type SampleReader,
} from "./reader.ts";
import type {
  ArchiveInfo,
  Cancellable,
  Contig,
  Damage,
  Region,
  Sample,
  Span,
} from "../base/types.ts";

export type { Region };

export interface SampleOptions extends Cancellable {
  /** May be left out where the archive has one sample. */
  sample?: string;
}

export interface ListOptions extends Cancellable {
  /** How many entries to skip. */
  offset?: number;
}

export interface DescribeOptions extends Cancellable {
  /** False leaves out the samples' metadata, which saves the request for it. Default true. */
  metadata?: boolean;
}

export interface BytesOptions extends Cancellable {
  /** The first byte; default 0. */
  offset?: number;
  /** Default and maximum: all that follows `offset`. */
  length?: number;
  /** Faster, but each chunk is valid only until the next is asked for. */
  reuseBuffers?: boolean;
}

/** An open archive. Any number of calls may run at once. */
export interface Archive extends AsyncDisposable {
  readonly format: ArchiveInfo["format"];
  /** The stored object's ETag, generation or file identity, where the store gives one. */
  readonly etag: string | undefined;
  info(options?: Cancellable): Promise<ArchiveInfo>;
  /** The samples, in the order they were added. */
  samples(options?: ListOptions & DescribeOptions): AsyncIterable<Sample>;
  sample(name?: string, options?: DescribeOptions): Promise<Sample>;
  /** A sample's contigs, in file order. */
  contigs(sample?: string, options?: ListOptions): AsyncIterable<Contig>;
  /** One contig, by name or by position. A name that several contigs share is an error. */
  contig(contig: string | number, options?: SampleOptions): Promise<Contig>;
  /** The bases of a region, with their case. At most 256 Mi bases: `bases` streams more. */
  sequence(contig: string | number, options?: Span & Cancellable): Promise<string>;
  /** Many regions at once, in as few requests as their frames allow. */
  sequences(regions: Iterable<Region>, options?: Cancellable): Promise<string[]>;
  /** The bases of a region of any length, as chunks of ASCII with no line breaks. */
  bases(contig: string | number, options?: Span & Cancellable): AsyncIterable<Uint8Array>;
  /** A sample's original file, byte for byte. */
  bytes(sample?: string, options?: BytesOptions): AsyncIterable<Uint8Array>;
  /** Decodes and checks everything. The list is empty if the archive is sound. `size` counts original bytes. */
  verify(
    options?: Cancellable & { onProgress?: (progress: { size: number }) => void },
  ): Promise<Damage[]>;
  close(): Promise<void>;
}

/** Long regions are read in windows of this many bases. */
const WINDOW = 4 << 20;
/** A buffer up to this size is kept for the next region, since making one costs more than filling it. */
const MAX_SPARE = 64 << 10;
/** V8's strings end at 2^29 characters. */
const MAX_STRING = 256 << 20;

interface Located {
  reader: ContigReader;
  start: number;
  end: number;
  reverse: boolean;
}

/** Puts the public API, with its argument checks, in front of a format's reader. */
export function createArchive(
  reader: Reader,
  { version, local }: Pick<StoredObject, "version" | "local">,
  release: () => Promise<void>,
): Archive {
  let closing: Promise<void> | undefined;
  let onlySample: SampleReader | undefined;
  let lastSample: SampleReader | undefined;
  let lastContig: { sample?: string; contig: string | number; reader: ContigReader } | undefined;
  let spare: Uint8Array | undefined;

  function checkUsable(signal?: AbortSignal): void {
    if (closing) throw new GenoseekError("invalid-argument", "the archive is closed");
    signal?.throwIfAborted();
  }

  async function findSample(name: string | undefined, signal?: AbortSignal): Promise<SampleReader> {
    checkUsable(signal);
    if (name === undefined) return onlySample ??= await findOnlySample(reader, signal);
    let sample = lastSample?.name === name ? lastSample : await reader.find(name, signal);
    if (!sample) {
      for (const form of otherForms(name)) {
        sample ??= await reader.find(form, signal);
      }
    }
    if (sample) return lastSample = sample;
    throw new GenoseekError("not-found", `no sample ${quote(name)} in the archive; ls lists them`);
  }

  async function locate(
    contig: string | number,
    span: Span,
    signal?: AbortSignal,
  ): Promise<Located> {
    if (typeof span !== "object") {
      throw new GenoseekError("invalid-argument", "give positions as options: { start, end }");
    }
    const { sample, start = 0, end, strand = "+" } = span;
    checkWhole("start", start, 0);
    if (end !== undefined && end !== Infinity) checkWhole("end", end, 0);
    if (strand !== "+" && strand !== "-") {
      throw new GenoseekError("invalid-argument", `strand must be "+" or "-", not ${strand}`);
    }
    checkUsable(signal);
    let found = lastContig;
    if (!found || found.contig !== contig || found.sample !== sample) {
      const reader = await findContig(await findSample(sample, signal), contig, signal);
      found = lastContig = { sample, contig, reader };
    }
    const { reader } = found;
    const { name, length } = reader.contig;
    if (start > length) {
      const problem = `start ${start} is past the end of ${quote(name)}, which has ${length} bases`;
      throw new GenoseekError("invalid-argument", problem);
    }
    if (end !== undefined && end < start) {
      throw new GenoseekError("invalid-argument", `end ${end} is before start ${start}`);
    }
    return { reader, start, end: Math.min(end ?? length, length), reverse: strand === "-" };
  }

  async function sequence(contig: string | number, span: Span, signal?: AbortSignal) {
    const region = await locate(contig, span, signal);
    const length = region.end - region.start;
    if (length <= WINDOW) {
      const buffer = spare && spare.length >= length ? spare : new Uint8Array(length);
      spare = undefined;
      const text = latin1(await readWindow(region, 0, buffer.subarray(0, length), signal));
      if (length <= MAX_SPARE) spare = buffer;
      return text;
    }
    if (length > MAX_STRING) {
      throw new GenoseekError("limit", `${length} bases are too many for a string; use bases()`);
    }
    let text = "";
    for await (const chunk of readWindows(region, signal)) text += latin1(chunk);
    return text;
  }

  const close = (): Promise<void> => closing ??= release();

  return {
    format: reader.format,
    etag: version,
    async info({ signal } = {}) {
      checkUsable(signal);
      return await reader.info(signal);
    },
    async *samples({ offset = 0, metadata = true, signal } = {}) {
      checkUsable(signal);
      checkWhole("offset", offset, 0);
      for await (const sample of reader.samples(offset, signal, metadata)) {
        yield metadata ? describeWithMetadata(sample, signal) : sample.describe(signal);
      }
    },
    async sample(name, { metadata = true, signal } = {}) {
      const sample = await findSample(name, signal);
      return metadata ? describeWithMetadata(sample, signal) : sample.describe(signal);
    },
    async *contigs(sample, { offset = 0, signal } = {}) {
      checkWhole("offset", offset, 0);
      const found = await findSample(sample, signal);
      for await (const { contig } of found.contigs(offset, signal)) yield contig;
    },
    async contig(contig, { sample, signal } = {}) {
      return (await findContig(await findSample(sample, signal), contig, signal)).contig;
    },
    sequence: (contig, options = {}) => sequence(contig, options, options.signal),
    async sequences(regions, { signal } = {}) {
      checkUsable(signal);
      const all = [...regions];
      const read = (region: Region): Promise<string> => sequence(region.contig, region, signal);
      return await (local ? readInTurn : readAtOnce)(all, read);
    },
    async *bases(contig, options = {}) {
      yield* readWindows(await locate(contig, options, options.signal), options.signal);
    },
    async *bytes(name, { offset = 0, length, reuseBuffers = false, signal } = {}) {
      checkWhole("offset", offset, 0);
      if (length !== undefined && length !== Infinity) checkWhole("length", length, 0);
      const sample = await findSample(name, signal);
      yield* sample.bytes(offset, offset + (length ?? Infinity), reuseBuffers, signal);
    },
    async verify({ signal, onProgress } = {}) {
      checkUsable(signal);
      return await reader.verify({ signal, onProgress: (size) => onProgress?.({ size }) });
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

/** The same name with its accents composed or decomposed. macOS stores them apart from their letters. */
function otherForms(name: string | number): string[] {
  if (typeof name !== "string") return [];
  return [name.normalize("NFC"), name.normalize("NFD")].filter((form) => form !== name);
}

async function findOnlySample(reader: Reader, signal?: AbortSignal): Promise<SampleReader> {
  let only: SampleReader | undefined;
  for await (const sample of reader.samples(0, signal)) {
    if (only) {
      const problem = "the archive has several samples; name one (--sample), as ls lists them";
      throw new GenoseekError("invalid-argument", problem);
    }
    only = sample;
  }
  if (!only) throw new GenoseekError("not-found", "the archive has no samples");
  return only;
}

async function findContig(
  sample: SampleReader,
  contig: string | number,
  signal?: AbortSignal,
): Promise<ContigReader> {
  if (typeof contig !== "string") checkWhole("a contig's position", contig, 0);
  let found = await sample.find(contig, signal);
  for (const form of found.length === 0 ? otherForms(contig) : []) {
    if (found.length === 0) found = await sample.find(form, signal);
  }
  if (found.length === 1) return found[0];
  if (typeof contig !== "string") {
    const problem = `sample ${quote(sample.name)} has no contig at position ${contig}`;
    throw new GenoseekError("not-found", problem);
  }
  if (found.length === 0) {
    const problem = `no contig ${quote(contig)} in sample ${quote(sample.name)}; ls lists them`;
    throw new GenoseekError("not-found", problem);
  }
  const count = found.length > MAX_NAMESAKES ? `over ${MAX_NAMESAKES}` : found.length;
  const positions = found.slice(0, 5).map((each) => each.contig.index).join(", ");
  throw new RegionError(
    `${count} contigs of sample ${quote(sample.name)} are named ${quote(contig)}; ` +
      `choose one by its position (${positions}${found.length > 5 ? ", ..." : ""}), ` +
      `as in the region @${found[0].contig.index}`,
  );
}

/** Fills `target` from `skip` bases along the region's own strand, and returns it. */
async function readWindow(region: Located, skip: number, target: Uint8Array, signal?: AbortSignal) {
  const { reader, start, end, reverse } = region;
  if (start === end) return target;
  await reader.read(reverse ? end - skip - target.length : start + skip, target, signal);
  return reverse ? reverseComplement(target) : target;
}

function readWindows(region: Located, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const length = region.end - region.start;
  async function* skips(): AsyncGenerator<number> {
    for (let skip = 0; skip < length; skip += WINDOW) {
      // Cached frames never make a read wait, and timers and signals must have their turn.
      if (skip > 0) await new Promise<void>(nextTurn);
      signal?.throwIfAborted();
      yield skip;
    }
  }
  return mapAhead(
    skips(),
    2,
    (skip) => readWindow(region, skip, new Uint8Array(Math.min(WINDOW, length - skip)), signal),
  );
}
