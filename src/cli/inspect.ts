import type { Archive } from "../read/archive.ts";
import type { ArchiveInfo, Sample } from "../base/types.ts";
import { toArray } from "../base/iterate.ts";
import type { CommandLine } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { chooseSamples, samplesWhere, withArchive } from "./open_archive.ts";
import { formatSize, plural } from "./progress.ts";
import { printAll } from "./terminal.ts";

export function runLs({ operands: [place, word], flags }: CommandLine): Promise<void> {
  return withArchive(place, flags, async (archive) => {
    if (word === undefined) {
      const metadata = Boolean(flags.json || flags.long);
      const { where } = flags;
      return listSamples(
        where ? samplesWhere(archive, where) : archive.samples({ metadata }),
        flags,
      );
    }
    const chosen = await chooseSamples(archive, [word], flags);
    const isPattern = /[*?]/.test(word) && chosen[0].name.normalize() !== word.normalize();
    if (isPattern) return listSamples(withMetadata(archive, chosen), flags);
    const [{ name: sample }] = chosen;
    if (flags.json) return printAll(jsonArray(archive.contigs(sample), "", "\n"));
    if (flags.long) return printAll(contigTable(archive, sample));
    await printAll(map(archive.contigs(sample), ({ name, length }) => `${name}\t${length}\n`));
  });
}

async function* withMetadata(archive: Archive, samples: readonly Sample[]): AsyncGenerator<Sample> {
  const names = new Set(samples.map(({ name }) => name));
  for await (const sample of archive.samples()) if (names.has(sample.name)) yield sample;
}

function listSamples(samples: AsyncIterable<Sample>, { json, long }: Flags): Promise<void> {
  if (json) return printAll(jsonArray(samples, "", "\n"));
  return printAll(long ? sampleTable(samples) : map(samples, ({ name }) => `${name}\n`));
}

/** The header needs every key, so no row can be printed before all have been read. */
async function* sampleTable(listed: AsyncIterable<Sample>): AsyncGenerator<string> {
  const samples = await toArray(listed);
  const keys = [...new Set(samples.flatMap(({ metadata = {} }) => Object.keys(metadata)))];
  const line = (cells: (string | number)[]): string =>
    `${cells.map((cell) => String(cell).replace(/[\t\r\n]+/g, " ")).join("\t")}\n`;
  yield line(["sample", "size", "stored", "contigs", "bases", ...keys]);
  for (const { name, size, storedSize = "", contigs, bases, metadata = {} } of samples) {
    const values = keys.map((key) => Object.hasOwn(metadata, key) ? metadata[key] : "");
    yield line([name, size, storedSize, contigs, bases, ...values]);
  }
}

async function* contigTable(archive: Archive, sample: string): AsyncGenerator<string> {
  yield "name\tlength\tdescription\n";
  for await (const { name, length, description = "" } of archive.contigs(sample)) {
    yield `${name}\t${length}\t${description.replaceAll("\t", " ")}\n`;
  }
}

export function runInfo({ operands: [place], flags }: CommandLine): Promise<void> {
  return withArchive(place, flags, async (archive) => {
    const info = await archive.info();
    const bits = await bitsPerFastaBase(archive, info);
    if (!flags.json) return printAll(infoText(archive, info, bits));
    const samples = map(
      archive.samples(),
      (sample) => ({ ...sample, bitsPerBase: bitsPerBase(sample) }),
    );
    const fields = JSON.stringify({ ...info, bitsPerBase: bits }).slice(0, -1);
    await printAll(jsonArray(samples, `${fields},"perSample":`, "}\n"));
  });
}

function bitsPerBase({ storedSize, bases }: Sample | ArchiveInfo): number | undefined {
  return storedSize === undefined || bases === 0
    ? undefined
    : Number((8 * storedSize / bases).toPrecision(4));
}

/** Files that are not FASTA have no bases, so the bytes that they take are left out. */
async function bitsPerFastaBase(archive: Archive, info: ArchiveInfo): Promise<number | undefined> {
  let { storedSize } = info;
  if (archive.format !== "genoseek") return bitsPerBase(info);
  for await (const sample of archive.samples({ metadata: false })) {
    if (sample.contigs === 0) storedSize -= sample.storedSize ?? 0;
  }
  return bitsPerBase({ ...info, storedSize });
}

/** The summary comes last, where a long list of samples does not scroll it out of sight. */
async function* infoText(
  archive: Archive,
  info: ArchiveInfo,
  bits: number | undefined,
): AsyncGenerator<string> {
  const facts = {
    "format": [info.format, info.version].join(" ").trim(),
    "samples": info.samples,
    "contigs": info.contigs,
    "bases": info.bases,
    "frames": info.frames,
    "original size": `${info.size} (${formatSize(info.size)})`,
    "stored size": `${info.storedSize} (${formatSize(info.storedSize)})`,
    "bits per base": bits,
    "parity": info.parity &&
      `${info.parity}%${info.unprotected ? `, but none for ${formatSize(info.unprotected)}` : ""}`,
    "removed": info.removed && `${plural(info.removed, "sample")}, not erased until compact`,
    "compact frees": info.reclaimable &&
      `about ${info.reclaimable} (${formatSize(info.reclaimable)})`,
  };
  const row = (cells: (string | number | undefined)[], name: string): string =>
    `${cells.map((cell) => String(cell ?? "-").padStart(11)).join(" ")}  ${name}\n`;
  yield row(["size", "stored", "bits/base", "contigs", "codec"], "sample");
  for await (const sample of archive.samples({ metadata: false })) {
    yield row(
      [sample.size, sample.storedSize, bitsPerBase(sample), sample.contigs, sample.codec],
      sample.name,
    );
  }
  yield "\n";
  for (const [name, value] of Object.entries(facts)) {
    if (value !== undefined) yield `${name.padEnd(15)}${value}\n`;
  }
}

async function* map<T, R>(items: AsyncIterable<T>, change: (item: T) => R): AsyncGenerator<R> {
  for await (const item of items) yield change(item);
}

/** A JSON array with one item on each line, so that no list is held whole. */
async function* jsonArray(
  items: AsyncIterable<unknown>,
  before: string,
  after: string,
): AsyncGenerator<string> {
  yield `${before}[`;
  let separator = "\n";
  for await (const item of items) {
    yield separator + JSON.stringify(item);
    separator = ",\n";
  }
  yield `\n]${after}`;
}
