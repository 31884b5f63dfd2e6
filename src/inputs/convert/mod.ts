import { ByteReader } from "../../base/byte_reader.ts";
import { withExtension } from "../../fasta/file_names.ts";
import { FORMAT_WINDOW, type OtherFormat, otherFormatOf } from "../../fasta/other_formats.ts";
import { asUtf8 } from "../../fasta/utf8.ts";
import type { SampleSource } from "../../write/source.ts";
import type { Context } from "../context.ts";
import { EMBL, flatFileToFasta, GENBANK } from "./flat_file.ts";
import { gffToFasta } from "./gff.ts";
import { twoBitToFasta } from "./two_bit.ts";

type Converter = (reader: ByteReader, context: Context) => AsyncIterable<Uint8Array>;

const CONVERTERS: Record<OtherFormat, Converter> = {
  "2bit": twoBitToFasta,
  GenBank: (reader, context) => flatFileToFasta(asUtf8(reader), GENBANK, context),
  EMBL: (reader, context) => flatFileToFasta(asUtf8(reader), EMBL, context),
  GFF3: (reader, context) => gffToFasta(new ByteReader(asUtf8(reader)), context),
};

/** Yields `source` as FASTA if it is in a format that can be converted, and otherwise as it is. */
export async function* asFasta(
  source: SampleSource,
  context: Context,
): AsyncGenerator<SampleSource> {
  const reader = new ByteReader(source.chunks);
  try {
    const format = otherFormatOf(await reader.peek(FORMAT_WINDOW));
    if (!format) return yield { ...source, chunks: reader };
    yield {
      ...source,
      fileName: withExtension(source.fileName, ".fa"),
      chunks: CONVERTERS[format](reader, context),
      file: undefined,
    };
  } finally {
    await reader.close();
  }
}
