import { type FieldReader, FieldWriter, type FrameRef } from "./fields.ts";
import { corrupt } from "../base/errors.ts";
import { contigName } from "../fasta/header.ts";
import { decodeContigs, encodeContigs } from "./contig_coder.ts";
import { KIND, type Kind, MAX_BLOCK } from "./kinds.ts";

/** How the rows of one kind of table are stored. Each field goes in a column, which zstd likes. */
export interface Columns<Row> {
  readonly kind: Kind;
  /** The most rows in a page. */
  readonly maxRows: number;
  /** The quantities whose running totals place a row. The first is always 1, for its index. */
  readonly measures: readonly ((row: Row) => number)[];
  /** The bytes of text in a row. Long rows close a page early. */
  weight(row: Row): number;
  /** Present where rows can be found by name. */
  name?(row: Row): string;
  startPage(): PageBuilder<Row>;
  /** `totals` are those of the rows, and begin with their count. */
  read(fields: FieldReader, count: number, totals: readonly number[]): Row[];
  /** The memory that so many rows take beyond their objects, if the page holds less than that. */
  unpackedSize?(totals: readonly number[]): number;
}

export interface PageBuilder<Row> {
  add(row: Row): void;
  write(fields: FieldWriter): void;
}

/** For rows that are few enough to be kept as they are. */
export function keepingRows<Row>(
  write: (fields: FieldWriter, rows: readonly Row[]) => void,
): () => PageBuilder<Row> {
  return () => {
    const rows: Row[] = [];
    return {
      add: (row) => void rows.push(row),
      write: (fields) => write(fields, rows),
    };
  };
}

/** Positions in each table's `measures`. */
export const BY = { index: 0, bases: 1, headerBytes: 2, contigs: 2, size: 3 } as const;

export interface BlockRow {
  readonly ref: FrameRef;
  /** Original bytes. */
  readonly size: number;
  readonly bases: number;
  /** How much of the sample's header text it lays out; 0 in a codec whose frames hold the headers. */
  readonly headerBytes: number;
  /** A number that the codec keeps with each block, and that means nothing to others. */
  readonly codecData: number;
}

export const BLOCKS: Columns<BlockRow> = {
  kind: KIND.blocks,
  maxRows: 16384,
  measures: [() => 1, (row) => row.bases, (row) => row.headerBytes, (row) => row.size],
  weight: () => 0,
  startPage: keepingRows((fields, rows) => {
    fields.refs(rows.map((row) => row.ref));
    for (const key of ["size", "bases"] as const) {
      rows.forEach((row, i) => fields.signed(row[key] - (i > 0 ? rows[i - 1][key] : 0)));
    }
    for (const row of rows) fields.number(row.headerBytes);
    for (const row of rows) fields.number(row.codecData);
  }),
  read(fields, count) {
    const refs = fields.refs(count);
    const sizes = readSteps(fields, count, 1, MAX_BLOCK);
    // A UTF-16 code unit can be three bytes of bases.
    const bases = readSteps(fields, count, 0, MAX_BLOCK * 1.5);
    const headerBytes = fields.numbers(count, MAX_BLOCK);
    return fields.numbers(count, 7).map((codecData, i) => (
      { ref: refs[i], size: sizes[i], bases: bases[i], headerBytes: headerBytes[i], codecData }
    ));
  },
};

function readSteps(fields: FieldReader, count: number, min: number, max: number): number[] {
  const values = fields.signedNumbers(count);
  for (let i = 0, value = 0; i < count; i++) {
    values[i] = value += values[i];
    if (value < min || value > max) throw corrupt(`a block claims a length of ${value}`);
  }
  return values;
}

export const MD5_LENGTH = 16;
const DIGESTS_LENGTH = MD5_LENGTH + 24;

export interface ContigRow {
  /** The header line with its `>` and an LF. In the `text` codec it holds only the name. */
  readonly header: Uint8Array;
  readonly length: number;
  /** The MD5, then the first 24 bytes of the SHA-512. */
  readonly digests: Uint8Array | undefined;
}

/** The rows of a page of contigs, with no object made for each. */
export interface ContigColumns {
  /** All the headers, one after another. */
  readonly text: Uint8Array;
  readonly lengths: ArrayLike<number>;
}

/** `totals` are those of the page's own rows. */
export function readContigColumns(fields: FieldReader, totals: readonly number[]): ContigColumns {
  const text = fields.bytes(), count = totals[BY.index];
  // Format 1 has the text here, and format 2 leaves it empty and codes both columns together.
  if (text.length > 0 || count === 0) return { text, lengths: fields.numbers(count) };
  const { headers, lengths } = decodeContigs(fields.bytes(), count, totals[BY.headerBytes]);
  return { text: headers, lengths };
}

export const CONTIGS: Columns<ContigRow> = {
  kind: KIND.contigs,
  maxRows: 8192,
  measures: [() => 1, (row) => row.length, (row) => row.header.length],
  weight: (row) => row.header.length + (row.digests ? 2 * DIGESTS_LENGTH : 0),
  name: (row) => contigName(row.header),
  // Rows go into bytes at once. Held as objects, they would make the runtime's heap grow.
  startPage() {
    const headers = new FieldWriter(), digests = new FieldWriter(), lengths: number[] = [];
    return {
      add(row) {
        headers.raw(row.header);
        lengths.push(row.length);
        if (row.digests) digests.raw(row.digests);
      },
      write(fields) {
        fields.number(0);
        if (lengths.length > 0) fields.bytes(encodeContigs(headers.content, lengths));
        fields.number(Number(digests.content.length > 0));
        fields.raw(digests.content);
      },
    };
  },
  unpackedSize: (totals) => 2 * totals[BY.headerBytes],
  read(fields, _count, totals) {
    const { text, lengths } = readContigColumns(fields, totals);
    const hasDigests = fields.number(1) === 1;
    let at = 0;
    return Array.from(lengths, (length) => {
      const end = text.indexOf(10, at) + 1;
      if (end === 0) throw corrupt("a page has too few headers");
      const digests = hasDigests ? fields.raw(DIGESTS_LENGTH) : undefined;
      return { header: text.subarray(at, at = end), length, digests };
    });
  },
};
