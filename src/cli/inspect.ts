import type { Archive } from "../read/archive.ts";
import type { ArchiveInfo, Sample } from "../base/types.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { sampleNamed } from "../read/regions.ts";
import type { CommandLine } from "./arguments.ts";
import { withArchive } from "./open_archive.ts";
import { formatSize, Meter, plural } from "./progress.ts";
import { printAll, say } from "./terminal.ts";

const UNCHECKED = {
  agc: "AGC stores no checksums, so only its structure was checked",
  zstd: "a zstd frame with no checksum can be checked only for its structure",
};

export function runLs({ operands: [place, word], flags }: CommandLine): Promise<void> {
  return withArchive(place, flags, async (archive) => {
    const sample = word === undefined ? undefined : (await sampleNamed(archive, word)).name;
    if (flags.json) {
      return printAll(
        jsonArray(sample === undefined ? archive.samples() : archive.contigs(sample), "", "\n"),
      );
    }
    if (flags.long && sample !== undefined) return printAll(contigTable(archive, sample));
    return printAll(
      sample === undefined
        ? map(archive.samples(), ({ name }) => `${name}\n`)
        : map(archive.contigs(sample), ({ name, length }) => `${name}\t${length}\n`),
    );
  });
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

export function runVerify({ operands: [place], flags }: CommandLine): Promise<void> {
  return withArchive(place, flags, async (archive) => {
    const meter = new Meter(flags);
    const total = archive.format === "genoseek" ? (await archive.info()).size : undefined;
    const damage = await archive.verify({ onProgress: ({ size }) => meter.update(size, total) });
    if (damage.length === 0) {
      const { samples, size } = await archive.info();
      if (archive.format !== "genoseek") say(`note: ${UNCHECKED[archive.format]}`);
      return meter.finish(`ok: verified ${plural(samples, "sample")} of ${formatSize(size)}`);
    }
    for (const { offset, length, problem, samples } of damage) {
      const affected = samples.length > 0 ? `; needed by ${samples.map(quote).join(", ")}` : "";
      say(`damaged frame at byte ${offset} (${length} bytes): ${problem}${affected}`);
    }
    const lost = new Set(damage.flatMap(({ samples }) => samples)).size;
    const problem = `${plural(damage.length, "damaged frame")}, needed by ${
      plural(lost, "sample")
    }`;
    throw new GenoseekError("corrupt", `${problem}; extract recovers any others`);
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
  for await (const sample of archive.samples()) {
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
  };
  const row = (cells: (string | number | undefined)[], name: string): string =>
    `${cells.map((cell) => String(cell ?? "-").padStart(11)).join(" ")}  ${name}\n`;
  yield row(["size", "stored", "bits/base", "contigs", "codec"], "sample");
  for await (const sample of archive.samples()) {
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
