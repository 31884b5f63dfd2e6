import type { ByteReader } from "../../base/byte_reader.ts";
import { latin1 } from "../../base/bytes.ts";
import { type Context, invalidInput } from "../context.ts";

const [LF, CR, HASH, HEADER] = [10, 13, 0x23, 0x3e];
const FILE_START = "##gff-version";

/**
 * The FASTA section of a GFF3 file, byte for byte. It begins at the first line that starts with `>`,
 * since the format allows `##FASTA` to be left out. Files joined by `cat` each give their section.
 */
export async function* gffToFasta(
  reader: ByteReader,
  context: Context,
): AsyncGenerator<Uint8Array> {
  if (!await skipToHeader(reader)) {
    throw invalidInput(
      context,
      "it has annotations but no sequence under ##FASTA; pack the genome's FASTA file, or leave " +
        "out --to-fasta to store the GFF as it is",
    );
  }
  while (yield* copyToNextFile(reader)) await skipToHeader(reader);
}

/** Consumes all that is above the next header, and says whether there is one. */
async function skipToHeader(reader: ByteReader): Promise<boolean> {
  let previous = LF;
  for (let bytes; (bytes = await reader.available()).length > 0;) {
    for (let at = -1; (at = bytes.indexOf(HEADER, at + 1)) >= 0;) {
      const before = at > 0 ? bytes[at - 1] : previous;
      if (before !== LF && before !== CR) continue;
      reader.advance(at);
      return true;
    }
    previous = bytes[bytes.length - 1];
    reader.advance(bytes.length);
  }
  return false;
}

/** Passes bytes on, and returns whether it stopped because another GFF file begins. */
async function* copyToNextFile(reader: ByteReader): AsyncGenerator<Uint8Array, boolean> {
  let atLineStart = true;
  let inHeader = false;
  while (true) {
    if (!inHeader && latin1(await reader.peek(FILE_START.length)) === FILE_START) {
      // The file before it may have had no final line end.
      if (!atLineStart) yield Uint8Array.of(LF);
      return true;
    }
    const bytes = await reader.available();
    if (bytes.length === 0) return false;
    const hash = bytes.indexOf(HASH, 1);
    const piece = hash < 0 ? bytes : bytes.subarray(0, hash);
    reader.advance(piece.length);
    const lastLine = Math.max(piece.lastIndexOf(LF), piece.lastIndexOf(CR)) + 1;
    if (lastLine > 0 || atLineStart) inHeader = piece[lastLine] === HEADER;
    atLineStart = lastLine === piece.length;
    yield piece;
  }
}
