import { decodeName } from "../bytes.ts";
import { GenoseekError } from "../errors.ts";
import { builtin } from "../runtime.ts";
import { readWhole } from "./places.ts";

/** The lines of a text file as people save it: gzipped or not, UTF-8, UTF-16 or Latin-1, any line ends. */
export async function readLines(path: string): Promise<string[]> {
  let bytes = await readWhole(path);
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) {
    try {
      bytes = builtin("node:zlib")!.gunzipSync(bytes, { maxOutputLength: 500 << 20 });
    } catch (cause) {
      throw new GenoseekError(
        "invalid-input",
        `cannot gunzip ${path}: ${(cause as Error).message}`,
        { cause },
      );
    }
  }
  const mark = bytes[0] << 8 | bytes[1];
  const utf16 = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
  const text = utf16 ? new TextDecoder(utf16).decode(bytes) : decodeName(bytes);
  if (text.includes("\0")) {
    throw new GenoseekError(
      "invalid-input",
      `${path} is not text, or is UTF-16 with no byte-order mark; save it as UTF-8`,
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
