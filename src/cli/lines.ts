import { decodeName } from "../base/bytes.ts";
import { GenoseekError } from "../base/errors.ts";
import { ByteReader } from "../base/byte_reader.ts";
import { undoCompression } from "../inputs/compression.ts";
import { readLocal, readWhole } from "./places.ts";

/** Below the longest string that V8 allows. */
const MAX_TEXT = 500 << 20;

/** The lines of a text file as people save it: compressed or not, UTF-8, UTF-16 or Latin-1, any line ends. */
export async function readLines(path: string): Promise<string[]> {
  const label = path === "-" ? "standard input" : path;
  const { reader } = await undoCompression(new ByteReader(readLocal(path)), { label });
  const bytes = await readWhole(path, reader, MAX_TEXT).finally(() => reader.close());
  const mark = bytes[0] << 8 | bytes[1];
  const utf16 = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
  const text = utf16 ? new TextDecoder(utf16).decode(bytes) : decodeName(bytes);
  if (text.includes("\0")) {
    throw new GenoseekError(
      "invalid-input",
      `${label} is not text, or is UTF-16 with no byte-order mark; save it as UTF-8`,
    );
  }
  // deno-lint-ignore no-control-regex -- DOS ends a file with Ctrl-Z
  return text.replace(/\x1a$/, "").split(/\r\n|\r|\n/).map((line) => line.replace(/^\ufeff+/, ""));
}

/** The lines, trimmed, less blank ones and comments. A name may begin with `#`, but a comment with `# `. */
export async function readList(path: string): Promise<string[]> {
  return (await readLines(path)).map((line) => line.trim()).filter((line) =>
    !/^(#+( |$)|$)/.test(line)
  );
}
