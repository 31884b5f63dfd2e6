import { type ContigReader, pastEnd, type Reader, type SampleReader } from "../../read/reader.ts";
import { untilAborted } from "../../base/iterate.ts";
import { LoadingCache } from "../../base/loading_cache.ts";
import type { StoredObject } from "../../storage/store.ts";
import { nameAsGiven } from "../../fasta/file_names.ts";
import { readBases, type Sequences } from "./bases.ts";
import { type Batch, batchSize, readBatch } from "./batch.ts";
import { Container } from "./container.ts";
import { readFasta } from "./fasta.ts";
import { readHeader } from "./header.ts";
import { type AgcContig, type AgcSample, indexSample, sampleSize } from "./sample.ts";
import { Segments } from "./segments.ts";
import { verifyAgc } from "./verify.ts";

/** Reads an archive in AGC format 3 by range. A sample's bytes are what `agc getset` prints. */
export async function openAgc(
  object: StoredObject,
  { cacheSize, signal }: { cacheSize: number; signal?: AbortSignal },
): Promise<Reader> {
  const container = await Container.open(object, signal);
  const header = await readHeader(container, signal);
  const { params, sampleNames } = header;
  const sequences = { container, params, segments: new Segments(container, params, cacheSize / 2) };
  const batches = new LoadingCache<number, Batch>(cacheSize / 4, batchSize);
  const samples = new LoadingCache<number, AgcSample>(cacheSize / 4, sampleSize);
  const positions = new Map(sampleNames.map((name, at) => [name, at]));

  function loadSample(at: number, signal?: AbortSignal): Promise<AgcSample> {
    return samples.get(at, async () => {
      const part = Math.floor(at / params.packSize);
      const batch = await batches.get(part, () => readBatch(container, header, part));
      return indexSample(container, params, batch, at);
    }, signal);
  }

  const sampleAt = (at: number): SampleReader =>
    sampleReader(sequences, sampleNames[at], (signal) => loadSample(at, signal));

  return {
    format: "agc",
    async info(signal) {
      const totals = { size: 0, samples: sampleNames.length, contigs: 0, bases: 0 };
      for (const at of sampleNames.keys()) {
        const { size, contigs, bases } = await loadSample(at, signal);
        totals.size += size;
        totals.contigs += contigs.length;
        totals.bases += bases;
      }
      return { format: "agc", version: 3, storedSize: object.size, ...totals };
    },
    async *samples(from) {
      for (let at = from; at < sampleNames.length; at++) yield sampleAt(at);
    },
    find(name) {
      const at = positions.get(name);
      return Promise.resolve(at === undefined ? undefined : sampleAt(at));
    },
    verify: (options) => verifyAgc(sequences, sampleNames, loadSample, options),
  };
}

function sampleReader(
  sequences: Sequences,
  name: string,
  load: (signal?: AbortSignal) => Promise<AgcSample>,
): SampleReader {
  const contigReader = (sample: AgcSample, contig: AgcContig): ContigReader => ({
    contig: contig.contig,
    async read(start, target, signal) {
      signal?.throwIfAborted();
      await untilAborted(readBases(sequences, sample, contig, start, target), signal);
    },
  });

  return {
    name,
    async describe(signal) {
      const { size, contigs, bases } = await load(signal);
      const fileName = `${nameAsGiven(name).fileName}.fa`;
      return { name, fileName, size, contigs: contigs.length, bases };
    },
    async *contigs(from, signal) {
      const sample = await load(signal);
      for (let at = from; at < sample.contigs.length; at++) {
        signal?.throwIfAborted();
        yield contigReader(sample, sample.contigs[at]);
      }
    },
    async find(wanted, signal) {
      const sample = await load(signal);
      const found = typeof wanted === "string"
        ? sample.byName.get(wanted) ?? []
        : sample.contigs.slice(wanted, wanted + 1);
      return found.map((contig) => contigReader(sample, contig));
    },
    async *bytes(start, end, _reuse, signal) {
      const sample = await load(signal);
      if (start > sample.size) throw pastEnd(name, start, sample.size);
      yield* readFasta(sequences, sample, start, Math.min(end, sample.size), signal);
    },
  };
}
