import { concat } from "../../base/bytes.ts";
import { asUtf8 } from "../../fasta/utf8.ts";

const [LF, CR, HEADER] = [10, 13, 0x3e];

/**
 * A FASTA file with `prefix` in front of each contig's name. So that files can follow one another, it
 * comes as UTF-8, with no byte-order marks, and ends in a line end.
 */
export async function* prefixHeaders(
  chunks: AsyncIterable<Uint8Array>,
  prefix: string,
): AsyncGenerator<Uint8Array> {
  const opening = new TextEncoder().encode(`>${prefix}`);
  let place: "line start" | "before name" | "in line" = "line start";
  for await (const chunk of asUtf8(chunks)) {
    const pieces: Uint8Array[] = [];
    // Everything from `copied` on is still to be passed on.
    let copied = 0;
    const drop = (at: number): void => {
      pieces.push(chunk.subarray(copied, at));
      copied = at + 1;
    };
    for (let at = 0; at < chunk.length; at++) {
      if (place === "in line" && (at = lineEnd(chunk, at)) === chunk.length) break;
      const byte = chunk[at];
      if (byte === LF || byte === CR) place = "line start";
      else if (place === "before name" ? byte <= 32 : isMarkByte(byte)) drop(at);
      else if (place === "line start" && byte === HEADER) {
        drop(at);
        pieces.push(opening);
        place = "before name";
      } else place = "in line";
    }
    yield concat([...pieces, chunk.subarray(copied)]);
  }
  if (place !== "line start") yield Uint8Array.of(LF);
}

function lineEnd(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

/** These make up a byte-order mark, which joined files have at the start of a line. */
function isMarkByte(byte: number): boolean {
  return byte === 0xef || byte === 0xbb || byte === 0xbf;
}
