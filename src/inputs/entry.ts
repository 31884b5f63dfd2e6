import type { SampleSource } from "../write/source.ts";
import { ByteReader } from "../base/byte_reader.ts";
import { quote } from "../base/errors.ts";
import { checkStoredAsIs, undoCompression } from "./compression.ts";
import type { Context } from "./context.ts";
import { checkSampleName, type Naming } from "../fasta/file_names.ts";

/** Yields a file inside a ZIP or tar as one sample, and releases it when the next is asked for. */
export async function* entrySource(
  path: string,
  naming: Naming,
  chunks: AsyncIterable<Uint8Array>,
  context: Context,
): AsyncGenerator<SampleSource> {
  checkSampleName(naming.name, context.label);
  if (naming.name.includes("\ufffd")) {
    const problem = `its name is not UTF-8, so the sample is ${quote(naming.name)}`;
    context.onNote?.(`${context.label}: ${problem}`);
  }
  const content = await undoCompression(new ByteReader(chunks), context);
  try {
    if (content.kind === "plain") checkStoredAsIs(content, path, context);
    else context.onNote?.(`${context.label} is itself an archive, and is stored as one file`);
    yield { ...naming, chunks: content.reader };
  } finally {
    await content.reader.close();
  }
}
