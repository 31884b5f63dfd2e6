import { ByteReader } from "../../base/byte_reader.ts";
import { concat } from "../../base/bytes.ts";
import { GenoseekError } from "../../base/errors.ts";
import { undoCompression } from "../compression.ts";
import { HEAD, sniff } from "../sniff.ts";

/** The most bytes of a table, after decompression. It is below the longest string that V8 allows. */
export const MAX_TABLE = 500 << 20;

/** A table, or some whole lines of one, as text whose lines end in LF. */
export interface TableText {
  /** The file, as messages name it. */
  readonly label: string;
  readonly text: string;
  /** Told of what is no error but may surprise, such as a title row that was passed over. */
  readonly onNote?: (message: string) => void;
}

/** The error for one line of a table. `problem` follows the words "line N of FILE". */
export function badLine({ label }: TableText, line: number, problem: string): GenoseekError {
  return new GenoseekError("invalid-input", `line ${line} of ${label} ${problem}`);
}

/** Reads text as people save it: compressed or not, in UTF-8, UTF-16 or Windows-1252, with any line ends. */
export async function readTable(
  chunks: AsyncIterable<Uint8Array>,
  label: string,
  onNote?: (message: string) => void,
): Promise<TableText> {
  const { reader, kind } = await undoCompression(new ByteReader(chunks), { label });
  try {
    if (kind === "zip") throw notText(label, WORKBOOK);
    if (kind !== "plain") throw notText(label, `is a ${kind} archive, not a table`);
    const pieces: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of reader) {
      if ((size += chunk.length) > MAX_TABLE) throw tooLarge(label);
      pieces.push(chunk.slice());
    }
    return decode(concat(pieces), label, onNote);
  } finally {
    await reader.close();
  }
}

/**
 * Reads a pipe, and gives whole lines as soon as they have arrived. What is compressed or UTF-16 is
 * not being typed, and comes in one piece.
 */
export async function* readTableAsItArrives(
  chunks: AsyncIterable<Uint8Array>,
  label: string,
  onNote?: (message: string) => void,
): AsyncGenerator<TableText> {
  const reader = new ByteReader(chunks);
  try {
    let head = await reader.available();
    for (let seen = 0; head.length > seen && head.length < HEAD && !head.includes(10);) {
      head = await reader.peek((seen = head.length) + 1);
    }
    if (sniff(head) !== "plain" || head[0] >= 0xfe) {
      return yield await readTable(reader, label, onNote);
    }
    let unended: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of reader) {
      const end = chunk.lastIndexOf(10) + 1;
      if (end > 0) {
        yield decode(concat([...unended, chunk.subarray(0, end)]), label, onNote);
        unended = [];
        size = 0;
      }
      if ((size += chunk.length - end) > MAX_TABLE) throw tooLarge(label);
      unended.push(chunk.slice(end));
    }
    if (size > 0) yield decode(concat(unended), label, onNote);
  } finally {
    await reader.close();
  }
}

const WORKBOOK = "is a workbook or a ZIP, not text; save the sheet as CSV or tab-separated text";

function decode(bytes: Uint8Array, label: string, onNote: TableText["onNote"]): TableText {
  const mark = bytes[0] << 8 | bytes[1];
  if (mark === 0xd0cf && bytes[2] === 0x11) throw notText(label, WORKBOOK);
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8";
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== "utf-8") throw notText(label, "is UTF-16 that is cut off or damaged");
    // Unless it is streaming, Node 20 decodes this as Latin-1, which has no dashes or curly quotes.
    text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
    if (!text.includes("\0")) onNote?.(`${label} is not UTF-8, so it is read as Windows-1252`);
  }
  if (text.includes("\0")) {
    throw notText(label, "is not text, or is UTF-16 with no byte-order mark; save it as UTF-8");
  }
  if (text.startsWith("{\\rtf")) throw notText(label, "is rich text (RTF); save it as plain text");
  // DOS ends a file with Ctrl-Z, and files that were joined have a byte-order mark each.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  text = text.replace(/\r\r\n|\r\n?/g, "\n");
  return { label, text: text.includes("\ufeff") ? text.replace(/^\ufeff+/gm, "") : text, onNote };
}

function notText(label: string, problem: string): GenoseekError {
  return new GenoseekError("invalid-input", `${label} ${problem}`);
}

function tooLarge(label: string): GenoseekError {
  const problem = `${label} is over ${MAX_TABLE >> 20} MiB, too large to hold in memory`;
  return new GenoseekError("limit", `${problem}; split it, or keep only the lines that you need`);
}
