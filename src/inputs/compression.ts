import { ByteReader } from "../base/byte_reader.ts";
import { blamingInput, type Context, invalidInput } from "./context.ts";
import { isContainerName, lessCompression } from "../fasta/file_names.ts";
import { type Compression, foreignFormat, HEAD, isCompression, type Kind, sniff } from "./sniff.ts";

/** Files do get compressed twice, but one that unpacks to itself must not loop for ever. */
const MAX_LAYERS = 4;

export interface Content {
  /** Closing it closes the reader that it came from. */
  readonly reader: ByteReader;
  readonly head: Uint8Array;
  readonly kind: Exclude<Kind, Compression>;
  readonly wasCompressed: boolean;
}

/** Undoes every layer of compression that the content shows. On failure it closes `reader`. */
export async function undoCompression(reader: ByteReader, context: Context): Promise<Content> {
  try {
    for (let layers = 0; layers <= MAX_LAYERS; layers++) {
      const head = new Uint8Array(await reader.peek(HEAD));
      const kind = sniff(head);
      if (!isCompression(kind)) return { reader, head, kind, wasCompressed: layers > 0 };
      const outer = reader;
      reader = new ByteReader(await decompress(kind, outer, context), () => outer.close());
    }
    throw invalidInput(context, `it is compressed over ${MAX_LAYERS} times; decompress it first`);
  } catch (error) {
    await reader.close();
    throw error;
  }
}

async function decompress(
  kind: Compression,
  reader: ByteReader,
  context: Context,
): Promise<AsyncIterable<Uint8Array>> {
  if (kind === "gzip") return (await import("./gzip/gunzip.ts")).gunzip(reader, context);
  if (kind === "xz") return (await import("./xz.ts")).unxz(reader, context);
  if (kind === "bzip2") return (await import("./bzip2.ts")).bunzip2(reader, context);
  const { decompressStream } = await import("../seekable/stream.ts");
  return blamingInput(context, decompressStream(reader, { signal: context.signal }));
}

/** Refuses, or tells of, content that is about to be stored but is not what the user thinks. */
export function checkStoredAsIs(
  { head, wasCompressed }: Content,
  fileName: string,
  context: Context,
): void {
  const foreign = foreignFormat(head);
  if (foreign) {
    context.onNote?.(
      `${context.label} is in ${foreign} format, which genoseek does not undo; it is stored as ` +
        "it is, with no regions. Decompress it first",
    );
    return;
  }
  // FASTA, perhaps after a byte-order mark, is welcome under any name.
  if ([0x3e, 0xef, 0xfe, 0xff].includes(head[0])) return;
  const container = isContainerName(fileName);
  if (!container && (wasCompressed || lessCompression(fileName) === fileName)) return;
  // A failed download leaves too few bytes to tell the format by, or the wrong ones.
  const isCutBzip2 = head[0] === 0x42 && head[1] === 0x5a && head[2] === 0x68;
  if (container || isCutBzip2 || head.length < 6 || head.some((byte) => byte < 9)) {
    throw invalidInput(
      context,
      "it is not in the format that its name says, so it may be cut off or damaged; get a sound " +
        "copy, or rename it to store it as it is",
    );
  }
  context.onNote?.(`${context.label} is not compressed, despite its name; it is stored as it is`);
}
