// The table of samples, whose directory is in the root.
import { corrupt } from "../base/errors.ts";
import type { Codec } from "../base/types.ts";
import { type Encoding, ENCODINGS } from "../fasta/encoding.ts";
import type { FieldReader, FieldWriter, FrameRef } from "./fields.ts";
import { KIND } from "./kinds.ts";
import { type Columns, keepingRows } from "./rows.ts";

export interface SampleRow {
  readonly name: string;
  readonly fileName: string;
  readonly codec: Codec;
  readonly encoding: Encoding;
  readonly size: number;
  readonly contigs: number;
  readonly bases: number;
  /** The bytes from the sample's first new frame to the end of its manifest. */
  readonly storedSize: number;
  readonly manifest: FrameRef;
  /** The page that holds its metadata, if it has any. */
  readonly metadata?: FrameRef;
}

/** The row of a sample whose archive has been put `shift` bytes into another. */
export function shifted(row: SampleRow, shift: number): SampleRow {
  if (shift === 0) return row;
  const move = (ref: FrameRef): FrameRef => ({ ...ref, offset: ref.offset + shift });
  return { ...row, manifest: move(row.manifest), metadata: row.metadata && move(row.metadata) };
}

const IS_PREFIXED = 8;
const HAS_METADATA = 128;

const SAMPLE_NUMBERS = ["size", "contigs", "bases", "storedSize"] as const;

/** Each codec's number in the index. A new codec takes the next. */
const CODEC_NUMBERS: readonly Codec[] = ["text", "dna"];

/** What a row says of a sample that its manifest's tables do not. */
export type Traits = Pick<SampleRow, "name" | "fileName" | "codec" | "encoding">;

function flagsOf({ name, fileName, codec, encoding }: Traits): number {
  // Format 1 has one bit for the codec, so the rest of its number goes above the next flag.
  const number = CODEC_NUMBERS.indexOf(codec), codecBits = (number & 1) << 2 | number >> 1 << 4;
  return ENCODINGS.indexOf(encoding) | codecBits | (fileName.startsWith(name) ? IS_PREFIXED : 0);
}

function storedFileName({ name, fileName }: Traits): string {
  return fileName.startsWith(name) ? fileName.slice(name.length) : fileName;
}

function traitsOf(flags: number, name: string, stored: string): Traits {
  const codec = CODEC_NUMBERS[flags >> 2 & 1 | (flags >> 4 & 7) << 1];
  if (!codec) throw corrupt("a sample has an unknown codec");
  const fileName = flags & IS_PREFIXED ? name + stored : stored;
  return { name, fileName, codec, encoding: ENCODINGS[flags & 3] };
}

/** The last fields of a manifest, with which it gives its sample's whole row. */
export function writeManifestEnd(fields: FieldWriter, traits: Traits): void {
  fields.number(flagsOf(traits));
  fields.text(storedFileName(traits));
}

/** Undefined for a manifest of format 1, which lacks these fields. */
export function readManifestEnd(fields: FieldReader, name: string): Traits | undefined {
  return fields.remaining > 0 ? traitsOf(fields.number(127), name, fields.text()) : undefined;
}

export const SAMPLES: Columns<SampleRow> = {
  kind: KIND.samples,
  maxRows: 2048,
  measures: [() => 1, (row) => row.bases, (row) => row.contigs, (row) => row.size],
  weight: (row) => row.name.length + row.fileName.length,
  name: (row) => row.name,
  startPage: keepingRows((fields, rows) => {
    fields.refs(rows.map((row) => row.manifest));
    for (const key of SAMPLE_NUMBERS) for (const row of rows) fields.number(row[key]);
    for (const row of rows) {
      fields.number(flagsOf(row) | (row.metadata ? HAS_METADATA : 0));
      fields.text(row.name);
      fields.text(storedFileName(row));
    }
    // Neighbours mostly share a page, and zstd takes the repeats out.
    fields.refs(rows.flatMap((row) => row.metadata ?? []));
  }),
  read(fields, count) {
    const refs = fields.refs(count);
    const [sizes, contigs, bases, storedSizes] = SAMPLE_NUMBERS.map(() => fields.numbers(count));
    const annotated: number[] = [];
    const rows = refs.map((manifest, i): SampleRow => {
      const flags = fields.number(255);
      if (flags & HAS_METADATA) annotated.push(i);
      const { name, fileName, codec, encoding } = traitsOf(flags, fields.text(), fields.text());
      return {
        name,
        fileName,
        codec,
        encoding,
        size: sizes[i],
        contigs: contigs[i],
        bases: bases[i],
        storedSize: storedSizes[i],
        manifest,
      };
    });
    fields.refs(annotated.length).forEach((metadata, i) => {
      rows[annotated[i]] = { ...rows[annotated[i]], metadata };
    });
    return rows;
  },
};
