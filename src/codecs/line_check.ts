// Checks a scanned block for lines that are not what they seem. A clean genome's text is not read
// again: the scan has already grouped its lines, and packing has listed its symbols other than ACGT.
import {
  type BlockLines,
  findOddLines,
  hasOddSymbol,
  isOddSymbol,
  type LineEnds,
} from "../fasta/odd_lines.ts";
import { wordsAt } from "./dna/kernels.ts";
import { packBases, type Scan } from "./scan.ts";

/** `scanned` must be the last scan, and `state` the state in which it began. */
export function checkLines(scanned: Scan, state: number): BlockLines {
  const odd = mayHaveOddLines(scanned) ? findOddLines(scanned.text, state) : [];
  return { odd, ends: countLineEnds(scanned) };
}

function mayHaveOddLines(scanned: Scan): boolean {
  const { space: { kernels, at, words }, bases } = scanned;
  if (packBases(scanned).wide) return hasOddSymbol(bases);
  // A run is its start, its length and its symbol.
  const runs = wordsAt(words, at.runs, 3 * wordsAt(words, kernels.PACKED.value, 1)[0]);
  for (let i = 0; i < runs.length; i += 3) if (isOddSymbol(bases[runs[i]])) return true;
  return false;
}

function countLineEnds({ space: { kernels, at, heap, words } }: Scan): LineEnds {
  // An item is a width, a count of lines, and the address and length of what follows each of them.
  const items = wordsAt(words, at.items, 4 * wordsAt(words, kernels.SCANNED.value, 2)[1]);
  let lf = 0, cr = 0;
  for (let i = 0; i < items.length; i += 4) {
    for (let address = items[i + 2], end = address + items[i + 3]; address < end; address++) {
      if (heap[address] === 10) lf += items[i + 1];
      else if (heap[address] === 13) cr += items[i + 1];
    }
  }
  return { lf, cr };
}
