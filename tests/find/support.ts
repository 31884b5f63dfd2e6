// Slow and simple ways to get the answers of a search, which share no code with it.

import { find } from "../../src/find/mod.ts";
import { reverseComplement } from "../support/fasta.ts";

export const hitsOf = (archive, queries, options?) =>
  Array.fromAsync(find(archive, queries, options));

export const placeOf = ({ sample, contigIndex, start, end, strand }) =>
  `${sample} ${contigIndex} ${start}-${end} ${strand}`;

export const IUPAC = Object.fromEntries(
  "A:A C:C G:G T:T U:T R:AG Y:CT K:GT M:AC S:CG W:AT B:CGT D:AGT H:ACT V:ACG N:ACGT".split(" ")
    .map((pair) => pair.split(":")),
);

/** Every match of `pattern` on one strand of a contig, with positions along that strand. */
function matchesIn(bases, pattern, most) {
  const target = bases.toUpperCase().replaceAll("U", "T");
  const accepted = [...pattern.toUpperCase()].map((letter) => IUPAC[letter]);
  const found = [];
  for (let start = 0; start + pattern.length <= target.length; start++) {
    let wrong = 0;
    for (let i = 0; i < pattern.length && wrong <= most; i++) {
      if (!accepted[i].includes(target[start + i])) wrong++;
    }
    if (wrong <= most) found.push({ start, end: start + pattern.length, wrong });
  }
  return found;
}

const mirrored = (length) => ({ start, end, wrong }) => ({
  start: length - end,
  end: length - start,
  wrong,
});

function ampliconsIn(bases, { forward, reverse }, most) {
  const rights = matchesIn(reverseComplement(bases), reverse, most).map(mirrored(bases.length));
  return matchesIn(bases, forward, most).flatMap((left) =>
    rights.filter((right) => right.start >= left.end && right.end - left.start <= 10_000)
      .map((right) => ({ start: left.start, end: right.end, wrong: left.wrong + right.wrong }))
  );
}

/** The hits of a pattern or a pair of primers, as `describe` gives them, sorted. */
export function scanFor(samples, query, most) {
  const search = typeof query === "string" ? matchesIn : ampliconsIn;
  return samples.flatMap(({ name: sample, records }) =>
    records.flatMap(([, bases], contigIndex) => {
      const line = (strand) => (hit) =>
        `${placeOf({ sample, contigIndex, strand, ...hit })} ${hit.wrong}`;
      return [
        ...search(bases, query, most).map(line("+")),
        ...search(reverseComplement(bases), query, most).map(mirrored(bases.length)).map(line("-")),
      ];
    })
  ).sort();
}

/** A pattern's hit, with its number of mismatches. */
export const describe = (hit) =>
  `${placeOf(hit)} ${Math.round(hit.queryLength * (1 - hit.identity / 100))}`;

/** The identity of an end-to-end alignment with the fewest differences, within a band. */
export function globalIdentity(a, b) {
  [a, b] = [a.toUpperCase(), b.toUpperCase()];
  const band = Math.abs(a.length - b.length) + 100;
  // A cell is differences * DIFFERENCE + columns.
  const DIFFERENCE = 2 ** 20, WRONG = DIFFERENCE + 1;
  let above = Float64Array.from({ length: b.length + 2 }, (_, j) => j * WRONG);
  let row = new Float64Array(b.length + 2);
  for (let i = 1; i <= a.length; i++) {
    const first = Math.max(1, i - band), last = Math.min(b.length, i + band);
    row[first - 1] = first === 1 ? i * WRONG : Infinity;
    row[last + 1] = Infinity;
    const base = "ACGT".includes(a[i - 1]) ? a.charCodeAt(i - 1) : -1;
    for (let j = first; j <= last; j++) {
      const step = base === b.charCodeAt(j - 1) ? 1 : WRONG;
      row[j] = Math.min(above[j - 1] + step, above[j] + WRONG, row[j - 1] + WRONG);
    }
    [above, row] = [row, above];
  }
  return 100 * (1 - Math.floor(above[b.length] / DIFFERENCE) / (above[b.length] % DIFFERENCE));
}

/** `bases` with `count` of them changed, none within `margin` of an end. */
export function substitute(random, bases, count, margin = 0) {
  const letters = [...bases], changed = new Set();
  while (changed.size < count) changed.add(margin + random.int(bases.length - 2 * margin));
  for (const at of changed) letters[at] = random.pick("ACGT".replace(letters[at], ""));
  return letters.join("");
}
