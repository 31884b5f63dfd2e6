import { GenoseekError, quote } from "../base/errors.ts";

/** For each IUPAC letter, a bit for each base that it stands for: A 1, C 2, T 4, G 8. */
const BITS = new Uint8Array(128);
[..."ACMTWYHGRSVKDBN"].forEach((letter, i) => {
  BITS[letter.charCodeAt(0)] = BITS[letter.toLowerCase().charCodeAt(0)] = i + 1;
});
BITS["U".charCodeAt(0)] = BITS["u".charCodeAt(0)] = BITS["T".charCodeAt(0)];

const NOT_A_BASE = /[^ACGTURYKMSWBDHVNacgturykmswbdhvn]/u;

/** Whether `text` is IUPAC letters and nothing else. */
export function isBases(text: string): boolean {
  return text !== "" && !NOT_A_BASE.test(text);
}

/** What is wrong with a query's bases, as the end of a sentence about it. */
function problemIn(bases: string): string | undefined {
  if (bases === "") return "has no bases";
  const found = NOT_A_BASE.exec(bases);
  if (!found) return undefined;
  const hint = /[EFILPQ]/i.test(bases) ? "; proteins cannot be searched for" : "";
  return `has ${quote(found[0])} at position ${
    found.index + 1
  }, which is no base or IUPAC code${hint}`;
}

/** The bits of each of a query's bases. */
export function bitsOf(name: string, bases: string): Uint8Array {
  const problem = typeof bases === "string" ? problemIn(bases) : "must have its bases as a string";
  if (problem) throw new GenoseekError("invalid-argument", `the query ${quote(name)} ${problem}`);
  const bits = new Uint8Array(bases.length);
  for (let i = 0; i < bits.length; i++) bits[i] = BITS[bases.charCodeAt(i)];
  return bits;
}

/** The name of a query that was given none. */
export function nameAfter(bases: string): string {
  return bases.length <= 60 ? bases : `${bases.slice(0, 30)}...(${bases.length})`;
}

/**
 * The queries in FASTA text, or the one query that bare bases make. Spaces, position numbers and
 * alignment gaps among the bases are left out. `label` names the text in errors.
 *
 * ```ts
 * parseQueries(">probe\nACGTRYACGT\n"); // [{ name: "probe", bases: "ACGTRYACGT" }]
 * ```
 */
export function parseQueries(text: string, label = "the text"): { name: string; bases: string }[] {
  const records: { name?: string; line: number; bases: string }[] = [];
  text.split(/\r\n|\r|\n/).forEach((raw, i) => {
    // Trimming removes a byte-order mark too.
    const line = raw.trim();
    if (line === "" || line[0] === ";" || line[0] === "#") return;
    if (line[0] === ">") {
      records.push({ name: /^>\s*(\S*)/.exec(line)![1], line: i + 1, bases: "" });
      return;
    }
    if (records.length === 0) records.push({ line: i + 1, bases: "" });
    records.at(-1)!.bases += line.replace(/[\s\d.\u200b-]+/g, "");
  });
  if (records.length === 0) throw new GenoseekError("invalid-input", `${label} holds no query`);
  if (records[0].name === undefined && (records.length > 1 || !isBases(records[0].bases))) {
    const problem = records.length > 1
      ? `line ${records[0].line} stands above the first header`
      : `it has no header line, and ${problemIn(records[0].bases)}`;
    throw new GenoseekError("invalid-input", `${label} is not FASTA: ${problem}`);
  }
  return records.map(({ name, line, bases }) => {
    const problem = problemIn(bases);
    if (!problem) return { name: name || nameAfter(bases), bases };
    const where = `${label}, line ${line}`;
    throw new GenoseekError("invalid-input", `${where}: the query ${quote(name!)} ${problem}`);
  });
}
