import { viewOf } from "../base/bytes.ts";
import { decodeStart } from "./utf8.ts";

/** The formats that hold sequence but are not FASTA, and that `toFasta` converts. */
export type OtherFormat = "2bit" | "GenBank" | "EMBL" | "GFF3";

/** The first four bytes of a UCSC 2bit file, in the byte order of the machine that wrote it. */
export const TWO_BIT_SIGNATURE = 0x1a412743;

/** A format is recognised only if its first record begins within this many bytes. */
export const FORMAT_WINDOW = 64 << 10;

/** What the first line of a record looks like. Titles, comments and empty lines may be above it. */
const FIRST_LINES: readonly (readonly [OtherFormat, RegExp])[] = [
  ["GenBank", /^LOCUS[ \t]+\S/],
  ["EMBL", /^ID {3}\S.*(;|\b(BP|AA)\.)/],
  ["GFF3", /^##(gff-version|FASTA)|^(?:[^\t]+\t){3}\d+\t\d+\t[^\t]+\t[-+.?]\t[012.]\t/],
];

/** Tells the format from a file's first bytes. It is undefined for FASTA, and for anything else. */
export function otherFormatOf(start: Uint8Array): OtherFormat | undefined {
  if (start[0] === 0x3e || start.length < 4) return undefined;
  const view = viewOf(start);
  if ([true, false].some((little) => view.getUint32(0, little) === TWO_BIT_SIGNATURE)) {
    return "2bit";
  }
  for (const line of decodeStart(start.subarray(0, FORMAT_WINDOW)).split(/[\r\n]+/)) {
    if (line.startsWith(">") || line.includes("\0")) break;
    const found = FIRST_LINES.find(([, pattern]) => pattern.test(line.replaceAll("\u00a0", " ")));
    if (found) return found[0];
  }
  return undefined;
}
