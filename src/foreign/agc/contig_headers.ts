import { latin1 } from "../../base/bytes.ts";
import { checkLimit, MAX_INDEX } from "./container.ts";
import { Fields } from "./fields.ts";

const MAX_HEADER = 1 << 20;
/** Stands for the same word of the header before. */
const SAME_WORD = "\x81";
/** The most characters that one byte copies. */
const LONGEST_COPY = 100;

/**
 * A sample's FASTA headers, with one character for each byte. A header that has as many words as
 * the one before is stored word by word as its differences from that one.
 */
export function decodeHeaders(list: Uint8Array): string[] {
  const fields = new Fields(list);
  let previous: string[] = [];
  let size = 0;
  return Array.from({ length: fields.count() }, () => {
    const stored = fields.string();
    checkLimit("header length", stored.length, MAX_HEADER);
    const words = latin1(stored).split(" ");
    previous = words.length === previous.length
      ? words.map((word, at) => decodeWord(word, previous[at]))
      : words;
    const header = previous.join(" ");
    checkLimit("header length", header.length, MAX_HEADER);
    checkLimit("size of one sample's headers", size += header.length, MAX_INDEX);
    return header;
  });
}

/**
 * In a word as long as the one before, a negative byte copies that many characters from it. Any
 * other word is stored as it is. AGC does not escape bytes above ASCII, so they are told from
 * copies by the length that they would give.
 */
function decodeWord(stored: string, previous: string): string {
  if (stored === SAME_WORD) return previous;
  let word = "";
  for (const character of stored) {
    const count = 256 - character.charCodeAt(0);
    const copies = count <= LONGEST_COPY && word.length + count <= previous.length;
    word += copies ? previous.slice(word.length, word.length + count) : character;
  }
  return word.length === previous.length ? word : stored;
}
