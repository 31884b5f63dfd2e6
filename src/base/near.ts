import { quote } from "./errors.ts";

/** Cyrillic and Greek letters, each followed by the Latin letter that it looks like. */
const LOOK_ALIKES = "аaвbеeкkмmнhоoрpсcтtуyхxіiјjѕsαaβbεeζzηhιiκkμmνnοoρpτtυyχx";

/** Longer names are not compared letter by letter. */
const MAX_TYPED = 100;

/** A name as it looks: without case, accents, invisible characters or the choice of alphabet. */
function appearance(name: string): string {
  const lower = name.toLowerCase().trim();
  if (/^[ -~]*$/.test(lower)) return lower;
  return lower.normalize("NFKD").toLowerCase().replace(/[\p{M}\p{Cf}\p{Cc}]/gu, "")
    .replace(/[\p{Pd}\u2212]/gu, "-").replace(/[‘’]/g, "'").replace(/[^ -~]/gu, (letter) => {
      const at = LOOK_ALIKES.indexOf(letter);
      return at < 0 ? letter : LOOK_ALIKES[at + 1];
    });
}

/** What is left of a name when the habits of databases and file systems are taken away too. */
function essence(looks: string): string {
  return looks.replace(/(\.(fa|fna|faa|fas|fasta|gz|bz2|xz|zst)){1,3}$/, "")
    .replace(/^(chromosome|chrom|chr)/, "").replace(/[-_. ]/g, "").replace(/^mt$/, "m")
    .replace(/(?<!\d)0+(?=\d)/g, "").replaceAll("o", "0").replace(/[il]/g, "1");
}

/** The fewest letters to add, drop, change or swap. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = previous[j - 1] + Number(a[i - 1] !== b[j - 1]);
      const swaps = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        change,
        previous[j] + 1,
        row[j - 1] + 1,
        swaps ? twoBack[j - 2] + 1 : i + j,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length];
}

/** The name that `word` most likely stands for, if any is close. The first wins a tie. */
export function nearest(word: string, names: Iterable<string>): string | undefined {
  const looks = appearance(word);
  const core = essence(looks);
  const typos = looks.length > MAX_TYPED || looks.length < 3 ? 0 : looks.length < 6 ? 1 : 2;
  const unversioned = (name: string): string => name.replace(/\.\d{1,3}$/, "");

  function distance(name: string, toBeat: number): number {
    const other = appearance(name);
    if (other === looks) return 0;
    if (core !== "" && essence(other) === core) return 0.2;
    if (unversioned(other) === unversioned(looks)) return 0.4;
    // An accession within bars, as in gi|123|ref|NC_1.1|, or after a PanSN prefix.
    if (/[|#]/.test(other) && other.split(/[|#]/).includes(looks)) return 0.6;
    if (toBeat > 1 && typos > 0 && Math.abs(other.length - looks.length) <= typos) {
      const edits = editDistance(looks, other);
      if (edits <= typos) return edits;
    }
    return looks.length >= 3 && other.startsWith(looks) ? 3 : Infinity;
  }

  let best: string | undefined;
  let least = Infinity;
  for (const name of names) {
    const found = name === word ? -1 : distance(name, least);
    if (found < least) [best, least] = [name, found];
  }
  return best;
}

/** The question to add to a message about a name that was not found, if any of `names` is close. */
export function didYouMean(word: string, names: Iterable<string>): string | undefined {
  const name = nearest(word, names);
  if (name === undefined) return undefined;
  // Two names that look the same need the difference pointed out.
  const odd = appearance(name) === appearance(word)
    ? [...word + name].find((it) => it > "~" && word.includes(it) !== name.includes(it))
    : undefined;
  if (odd === undefined) return `did you mean ${quote(name)}?`;
  const code = odd.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
  return `did you mean ${quote(name)}, ${name.includes(odd) ? "with" : "without"} U+${code}?`;
}
