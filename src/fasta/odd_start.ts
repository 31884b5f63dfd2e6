// Explains a sample that does not begin as FASTA should, or is not FASTA at all.

import { SNIFF_LENGTH } from "./encoding.ts";
import { otherFormatOf } from "./other_formats.ts";
import { decodeStart } from "./utf8.ts";

/** What the first bytes of a sample show to be amiss. */
export interface OddStart {
  /** The rest of a sentence that begins with the sample's name. */
  readonly note: string;
  /** Set where this one cause accounts for every odd line. */
  readonly explainsAll?: boolean;
}

/**
 * Looks at what stands above a sample's first header. `isFasta` says whether the sample is read as
 * FASTA. If it is not, there is always something to say.
 */
export function findOddStart(start: Uint8Array, isFasta: boolean): OddStart | undefined {
  if (isFasta && start[0] === 0x3e) return undefined;
  const text = decodeStart(start.subarray(0, SNIFF_LENGTH));
  if (/^\s*\{\\rtf/.test(text)) {
    const outcome = isFasta ? "its regions will hold formatting codes" : "it has no regions";
    const note = `, line 1: it is rich text (RTF), not FASTA. It is stored exactly, but ${outcome}`;
    return { note: `${note}; save it as plain text`, explainsAll: true };
  }
  const format = isFasta ? undefined : otherFormatOf(start);
  if (format) {
    const what = format === "GFF3" ? "the sequence under ##FASTA, if it has any" : "its sequence";
    const note = ` is ${format}, not FASTA, so it is stored as it is, with no regions`;
    return { note: `${note}; --to-fasta stores ${what}` };
  }

  const lines = text.split(/\r\n?|\n/);
  const firstHeader = isFasta ? lines.findIndex((line) => /^\ufeff*>/.test(line)) : -1;
  // In a file that is not FASTA, only a first line shows that it was meant to be.
  const above = lines.slice(0, firstHeader >= 0 ? firstHeader : lines.findIndex(isContent) + 1);
  const outcome = isFasta ? "that record has no regions" : "it is not FASTA and has no regions";
  const hidden = above.findIndex((line) => /^[\s"'\u201c\u2018\u200b,]+>/.test(line));
  if (hidden >= 0) {
    return {
      note: `, line ${hidden + 1}: the header is indented or quoted. The file is stored exactly, ` +
        `but ${outcome}; begin the line with its >`,
    };
  }
  const headless = above.findIndex((line) => /^[ACGTUN]{20,}\s*$/i.test(line));
  if (headless >= 0) {
    return {
      note: `, line ${headless + 1}: the sequence has no header above it. The file is stored ` +
        `exactly, but ${outcome}; add a line that begins with >`,
    };
  }
  if (isFasta) return undefined;
  const empty = start.length === 0 ? "empty, and " : "";
  return { note: ` is ${empty}not FASTA, so it is stored as text, with no regions` };
}

function isContent(line: string): boolean {
  return /^\s*[^\s#;!]/.test(line);
}
