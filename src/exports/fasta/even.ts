import { GenoseekError } from "../../base/errors.ts";
import { prefixHeaders } from "./prefix.ts";

const WIDTH = 60;
const [LF, CR, HEADER, COMMENT] = [10, 13, 0x3e, 0x3b];

/**
 * A FASTA file's headers and bases in a layout that can be indexed: lines of 60 that end in LF, with
 * no comments, blanks or byte-order marks.
 */
export async function* evenFasta(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let place: "line start" | "before name" | "header" | "bases" | "comment" = "line start";
  let hasRecord = false;
  let column = 0;
  // With no prefix, this settles the encoding, trims the headers' starts and ends the last line.
  for await (const chunk of prefixHeaders(chunks, "")) {
    const text = new Uint8Array(chunk.length + Math.ceil(chunk.length / WIDTH) + 1);
    let length = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LF || byte === CR) {
        if (place === "before name") throw cannotIndex("a header has no name");
        if (place === "header") text[length++] = LF;
        place = "line start";
      } else if (place === "line start" && byte === HEADER) {
        if (column > 0) text[length++] = LF;
        text[length++] = HEADER;
        column = 0;
        hasRecord = true;
        place = "before name";
      } else if (place === "before name" || place === "header") {
        text[length++] = byte;
        place = "header";
      } else if (place === "line start" && (byte === COMMENT || !hasRecord)) place = "comment";
      else if (place !== "comment") {
        place = "bases";
        if (byte <= 32) continue;
        // At the start of a new line, the first two would change what the file means.
        if (byte === HEADER || byte === COMMENT || byte >= 127) {
          throw cannotIndex('there is ">", ";" or text that is not ASCII among its bases');
        }
        text[length++] = byte;
        if (++column < WIDTH) continue;
        text[length++] = LF;
        column = 0;
      }
    }
    yield text.subarray(0, length);
  }
  if (column > 0) yield Uint8Array.of(LF);
}

function cannotIndex(reason: string): GenoseekError {
  const remedy = "extract it without --index, and mend the file";
  return new GenoseekError("invalid-input", `it cannot be indexed, as ${reason}; ${remedy}`);
}
