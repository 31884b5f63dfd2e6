/** How a sample's bytes are read as FASTA. The index stores the position in this list. */
export const ENCODINGS = ["none", "bytes", "utf-16le", "utf-16be"] as const;
export type Encoding = typeof ENCODINGS[number];

/** A file is FASTA only if its first header begins within this many bytes. */
export const SNIFF_LENGTH = 256 << 10;

/** Tells from a file's first bytes how it is read as FASTA; `none` if it is something else. */
export function sniff(start: Uint8Array): Encoding {
  if (start[0] === 0x3e) return "bytes";
  const mark = start[0] << 8 | start[1];
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "bytes";
  const text = narrow(start.subarray(0, SNIFF_LENGTH), encoding);
  let atLineStart = true;
  let firstLine = -1;
  for (let at = 0; at < text.length && text[at] !== 0; at++) {
    const byte = text[at];
    if (byte === 10 || byte === 13) atLineStart = true;
    else if (atLineStart && byte !== 0xef && byte !== 0xbb && byte !== 0xbf) {
      if (byte === 0x3e) return encoding;
      if (firstLine < 0) firstLine = at;
      // FASTQ's qualities can begin with ">", and GFF can end in a FASTA section.
      if (byte === 0x2b && text[firstLine] === 0x40) break;
      if (String.fromCharCode(...text.subarray(at, at + 5)) === "##gff") break;
      atLineStart = false;
    }
  }
  return "none";
}

export function isUtf16(encoding: Encoding): boolean {
  return encoding === "utf-16le" || encoding === "utf-16be";
}

/**
 * UTF-16 as UTF-8, and anything else as it is. Each half of a surrogate pair is encoded by itself,
 * so that a file can be cut between any two code units; `joinSurrogates` mends that.
 */
export function narrow(text: Uint8Array, encoding: Encoding): Uint8Array {
  if (!isUtf16(encoding)) return text;
  const high = encoding === "utf-16le" ? 1 : 0;
  const bytes = new Uint8Array((text.length >> 1) * 3);
  let length = 0;
  for (let at = 0; at + 1 < text.length; at += 2) {
    const unit = text[at + high] << 8 | text[at + 1 - high];
    if (unit < 0x80) {
      bytes[length++] = unit;
      continue;
    }
    if (unit >= 0x800) bytes[length++] = 0xe0 | unit >> 12;
    bytes[length++] = unit < 0x800 ? 0xc0 | unit >> 6 : 0x80 | unit >> 6 & 63;
    bytes[length++] = 0x80 | unit & 63;
  }
  return bytes.subarray(0, length);
}

/** What `narrow` made, as valid UTF-8. */
export function joinSurrogates(bytes: Uint8Array): Uint8Array {
  let text = "";
  for (let at = 0; at < bytes.length;) {
    let unit = bytes[at++];
    if (unit >= 0xe0) unit = (unit & 15) << 12 | (bytes[at++] & 63) << 6 | bytes[at++] & 63;
    else if (unit >= 0x80) unit = (unit & 31) << 6 | bytes[at++] & 63;
    text += String.fromCharCode(unit);
  }
  return new TextEncoder().encode(text);
}
