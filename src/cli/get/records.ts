import { fromLatin1, latin1 } from "../../base/bytes.ts";
import { mapAhead } from "../../base/iterate.ts";
import type { Contig, Sample } from "../../base/types.ts";
import { LineWrapper } from "../../fasta/wrap.ts";
import type { Part } from "../../inputs/tables/request.ts";
import type { Archive, Region } from "../../read/archive.ts";
import type { Flags } from "../flags.ts";
import { isStandardOutput } from "../places.ts";
import { shown } from "../terminal.ts";
import type { InputWidths } from "./input_widths.ts";

/** A FASTA record to print. */
export interface FastaRecord {
  readonly title: string;
  readonly sample: Sample;
  readonly contig: Contig;
  /** The stretches of the contig to join, in order. */
  readonly parts: readonly Part[];
  /** Whether more was asked for than the contig has. */
  readonly clamped: boolean;
  /** Whether a position had a fraction. */
  readonly isRounded?: boolean;
}

const DEFAULT_WIDTH = 60;
/**
 * Longer records are streamed. Shorter ones are fetched together, up to this many bases or records.
 * A group decodes each of its frames once, so smaller groups are slower on whatever outgrows the cache.
 */
const GROUP_BASES = 4 << 20;
const GROUP_RECORDS = 1024;
/** Records that are scattered over samples do outgrow it, and go in groups this many times as large. */
const SCATTERED = 16;
/** Records are laid out in a buffer of about this many bases. */
const PIECE_BASES = 1 << 20;

/** Fetches the bases of records, and lays them out as FASTA. */
export class RecordWriter {
  readonly #archive: Archive;
  readonly #flags: Flags;
  readonly #signal: AbortSignal | undefined;
  readonly #lines: LineWrapper;
  #inputWidths: InputWidths | undefined;

  constructor(archive: Archive, flags: Flags, signal?: AbortSignal) {
    this.#archive = archive;
    this.#flags = flags;
    this.#signal = signal;
    this.#lines = new LineWrapper(typeof flags.width === "number" ? flags.width : DEFAULT_WIDTH);
  }

  /** Each piece is valid until the next is asked for. */
  async *write(records: readonly FastaRecord[]): AsyncGenerator<Uint8Array> {
    const fetched = mapAhead(groupsOf(records), 2, async (group) => {
      const isLong = lengthOf(group[0]) > GROUP_BASES;
      return { group, sequences: isLong ? undefined : await this.#sequences(group) };
    });
    for await (const { group, sequences } of fetched) {
      yield* sequences ? this.#layOut(group, sequences) : this.#stream(group[0]);
    }
  }

  async *#layOut(group: readonly FastaRecord[], sequences: string[]): AsyncGenerator<Uint8Array> {
    // With the input's widths, each record may have its own.
    const limit = this.#flags.width === "input" ? 0 : PIECE_BASES;
    for (let from = 0, to = 0, bases = 0; to < group.length;) {
      bases += sequences[to++].length;
      if (bases < limit && to < group.length) continue;
      const headers = group.slice(from, to).map((record) => this.#header(record));
      yield (await this.#linesFor(group[from])).records(headers, sequences.slice(from, to));
      [from, bases] = [to, 0];
    }
  }

  async #sequences(group: readonly FastaRecord[]): Promise<string[]> {
    const regions: Region[] = [];
    for (const record of group) {
      for (const part of record.parts) regions.push(regionOf(record, part));
    }
    const pieces = await this.#archive.sequences(regions, { signal: this.#signal });
    let at = 0;
    const joined = pieces.length === group.length
      ? pieces
      : group.map(({ parts }) => pieces.slice(at, at += parts.length).join(""));
    return this.#flags.upper ? joined.map(upperCase) : joined;
  }

  async *#stream(record: FastaRecord): AsyncGenerator<Uint8Array> {
    const lines = await this.#linesFor(record);
    yield fromLatin1(this.#header(record));
    for (const part of record.parts) {
      const span = { ...regionOf(record, part), signal: this.#signal };
      for await (const bases of this.#archive.bases(span.contig, span)) {
        yield lines.wrap(this.#flags.upper ? fromLatin1(upperCase(latin1(bases))) : bases, false);
      }
    }
    yield lines.wrap(new Uint8Array(0), true);
  }

  async #linesFor({ sample, contig }: FastaRecord): Promise<LineWrapper> {
    if (this.#flags.width !== "input") return this.#lines;
    this.#inputWidths ??= new (await import("./input_widths.ts")).InputWidths(this.#archive);
    return new LineWrapper(await this.#inputWidths.of(sample, contig, this.#signal));
  }

  /** With a character for each byte, as sequences have. */
  #header({ title }: FastaRecord): string {
    if (/^[ -~]*$/.test(title)) return `>${title}\n`;
    // A quoted cell or a GFF escape can hold a line break, which would end the header.
    const line = title.replace(/[\r\n]+/g, " ");
    const text = isStandardOutput(this.#flags.output ?? "-") ? shown(line) : line;
    return `>${latin1(new TextEncoder().encode(text))}\n`;
  }
}

function regionOf({ sample, contig }: FastaRecord, { start, end, reverse }: Part): Region {
  return { sample: sample.name, contig: contig.index, start, end, strand: reverse ? "-" : "+" };
}

function lengthOf({ parts }: FastaRecord): number {
  return parts.reduce((length, { start, end }) => length + end - start, 0);
}

/** Bytes above ASCII are no letters here, and stay as they are. */
function upperCase(bases: string): string {
  return /[\x80-\xff]/.test(bases)
    ? bases.replace(/[a-z]+/g, (letters) => letters.toUpperCase())
    : bases.toUpperCase();
}

/** Whether the records come back to a sample after they have left it. */
function isScattered(records: readonly FastaRecord[]): boolean {
  const seen = new Set<string>();
  let current: string | undefined;
  for (const { sample: { name } } of records) {
    if (name === current) continue;
    if (seen.has(name)) return true;
    seen.add(name);
    current = name;
  }
  return false;
}

function* groupsOf(records: readonly FastaRecord[]): Generator<FastaRecord[]> {
  const scale = isScattered(records) ? SCATTERED : 1;
  let group: FastaRecord[] = [];
  let bases = 0;
  for (const record of records) {
    // A long record is a group of its own.
    const length = lengthOf(record) > GROUP_BASES ? Infinity : lengthOf(record);
    const isFull = group.length === scale * GROUP_RECORDS || bases + length > scale * GROUP_BASES;
    if (isFull && group.length > 0) {
      yield group;
      group = [];
      bases = 0;
    }
    group.push(record);
    bases += length;
  }
  if (group.length > 0) yield group;
}
