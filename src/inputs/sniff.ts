/** How many first bytes `sniff` needs: one tar header. */
export const HEAD = 512;

/** What compressed FASTA is taken to grow by, at most, where its size must be guessed. */
export const EXPANSION = 8;

export type Compression = "gzip" | "zstd" | "xz" | "bzip2";
export type Kind = Compression | "zip" | "tar" | "genoseek" | "plain";

/** What a file is, by its first bytes. AGC has no magic number, and comes out as `plain`. */
export function sniff(head: Uint8Array): Kind {
  // A tar begins with a file name, which may begin like anything else.
  if (isTar(head)) return "tar";
  if (has(head, "\x1f\x8b")) return "gzip";
  if (has(head, "\x57\x2a\x4d\x18") && has(head, "genoseek", 8)) return "genoseek";
  if (has(head, "\x28\xb5\x2f\xfd")) return "zstd";
  if (head[0] >> 4 === 5 && has(head, "\x2a\x4d\x18", 1)) return "zstd";
  if (has(head, "\xfd7zXZ\0")) return "xz";
  if (isBzip2(head)) return "bzip2";
  if (has(head, "PK\x03\x04") || has(head, "PK\x05\x06") || has(head, "PK\x07\x08")) return "zip";
  return "plain";
}

export function isCompression(kind: Kind): kind is Compression {
  return kind === "gzip" || kind === "zstd" || kind === "xz" || kind === "bzip2";
}

/** An AGC file begins with the length of an integer, which no text does. Its end must confirm. */
export function mayBeAgc(head: Uint8Array): boolean {
  return head[0] <= 8;
}

/** In most AGC files a zstd frame follows that integer, which tells one that has lost its end. */
export function beginsLikeAgc(head: Uint8Array): boolean {
  return mayBeAgc(head) && has(head, "\x28\xb5\x2f\xfd", 1 + head[0]);
}

const FOREIGN: readonly (readonly [name: string, magic: string, at?: number])[] = [
  ["7z", "7z\xbc\xaf\x27\x1c"],
  ["RAR", "Rar!\x1a\x07"],
  ["LZ4", "\x04\x22\x4d\x18"],
  ["lzip", "LZIP\x01"],
  ["lzop", "\x89LZO\0"],
  ["LZMA", "\x5d\0\0"],
  ["Unix compress", "\x1f\x9d"],
  ["NAF", "\x01\xf9\xec"],
];

/** The name of a compressed format that genoseek recognises but does not undo. */
export function foreignFormat(head: Uint8Array): string | undefined {
  return FOREIGN.find(([, magic, at]) => has(head, magic, at))?.[0];
}

/** "BZh" could begin a text, so the mark of a first block, or of an empty stream, must follow. */
function isBzip2(head: Uint8Array): boolean {
  return has(head, "BZh") && (has(head, "1AY&SY", 4) || has(head, "\x17rE8P\x90", 4));
}

function isTar(head: Uint8Array): boolean {
  if (has(head, "ustar\0", 257) || has(head, "ustar  \0", 257)) return true;
  // The oldest tars have only their checksum to show.
  if (head.length < HEAD || head[99] !== 0) return false;
  let sum = 0;
  for (let at = 0; at < HEAD; at++) sum += at >= 148 && at < 156 ? 32 : head[at];
  return sum === parseInt(String.fromCharCode(...head.subarray(148, 156)), 8);
}

function has(head: Uint8Array, magic: string, at = 0): boolean {
  for (let i = 0; i < magic.length; i++) if (head[at + i] !== magic.charCodeAt(i)) return false;
  return true;
}
