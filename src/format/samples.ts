// The table of samples, whose directory is in the root.
import { corrupt } from "../base/errors.ts";
import type { Codec } from "../base/types.ts";
import { type Encoding, ENCODINGS } from "../fasta/encoding.ts";
import type { FrameRef } from "./fields.ts";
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
}

const SAMPLE_NUMBERS = ["size", "contigs", "bases", "storedSize"] as const;

/** Each codec's number in the index. A new codec takes the next. */
const CODEC_NUMBERS: readonly Codec[] = ["text", "dna"];

export const SAMPLES: Columns<SampleRow> = {
  kind: KIND.samples,
  maxRows: 2048,
  measures: [() => 1, (row) => row.bases, (row) => row.contigs, (row) => row.size],
  weight: (row) => row.name.length + row.fileName.length,
  name: (row) => row.name,
  startPage: keepingRows((fields, rows) => {
    fields.refs(rows.map((row) => row.manifest));
    for (const key of SAMPLE_NUMBERS) for (const row of rows) fields.number(row[key]);
    for (const { codec, encoding, name, fileName } of rows) {
      const prefixed = fileName.startsWith(name);
      // Format 1 has one bit for the codec, so the rest of its number goes above the next flag.
      const number = CODEC_NUMBERS.indexOf(codec);
      const codecBits = (number & 1) << 2 | number >> 1 << 4;
      fields.number(ENCODINGS.indexOf(encoding) | codecBits | Number(prefixed) << 3);
      fields.text(name);
      fields.text(prefixed ? fileName.slice(name.length) : fileName);
    }
  }),
  read(fields, count) {
    const refs = fields.refs(count);
    const [sizes, contigs, bases, storedSizes] = SAMPLE_NUMBERS.map(() => fields.numbers(count));
    return refs.map((manifest, i) => {
      const flags = fields.number(127);
      const codec = CODEC_NUMBERS[flags >> 2 & 1 | flags >> 4 << 1];
      if (!codec) throw corrupt("a sample has an unknown codec");
      const name = fields.text();
      return {
        name,
        fileName: (flags & 8 ? name : "") + fields.text(),
        codec,
        encoding: ENCODINGS[flags & 3],
        size: sizes[i],
        contigs: contigs[i],
        bases: bases[i],
        storedSize: storedSizes[i],
        manifest,
      };
    });
  },
};
