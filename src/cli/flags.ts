/**
 * A flag with no `value` is a switch. One with a `range` takes a whole number, a size such as 64M,
 * or any `choices` that it has too.
 */
export interface Flag {
  readonly help: string;
  readonly short?: string;
  readonly value?: string;
  readonly range?: readonly [number, number];
  readonly choices?: readonly string[];
  readonly repeats?: true;
}

const ANY = [0, Number.MAX_SAFE_INTEGER] as const;

export const FLAGS = {
  "output": { short: "o", value: "PLACE", help: "where to write; - is standard output" },
  "force": { short: "f", help: "replace what is there" },
  "codec": {
    value: "NAME",
    choices: ["dna", "text"],
    help: "dna, or text for plain zstd (the default for a .zst name)",
  },
  "level": { value: "N", range: [1, 19], help: "1 to 19; higher is slower and smaller" },
  "frame-size": {
    value: "SIZE",
    range: [1, 16 << 20],
    help: "original bytes in a frame (256K; at most 16M)",
  },
  "run-size": {
    value: "SIZE",
    range: [0, 64 << 20],
    help:
      "how far back a cold read may have to fetch; more makes a collection smaller (3M; at most 64M)",
  },
  "threads": { value: "N", range: [1, 256], help: "the most to use (default: to suit the work)" },
  "memory": { value: "SIZE", range: ANY, help: "for the reference pool (2G)" },
  "part-size": {
    value: "SIZE",
    range: ANY,
    help: "bytes in an uploaded part (default: to suit the input)",
  },
  "name": { value: "NAME", help: "the name of the one sample (default: after its file)" },
  "inputs-from": {
    value: "FILE",
    help:
      "read inputs from FILE: a path and perhaps a name on each line, or a sheet with a header row",
  },
  "include": {
    value: "PATTERN",
    repeats: true,
    help: "files of a folder, ZIP or tar (default: FASTA), or samples of an archive",
  },
  "to-fasta": { help: "store the sequence of 2bit, GenBank, EMBL and GFF3 files as FASTA" },
  "exclude": { value: "PATTERN", repeats: true, help: "files or samples to leave out" },
  "where": {
    value: "CONDITION",
    repeats: true,
    help: "only samples whose metadata meet this, as in 'year>=2012'; with = != < <= > >=",
  },
  "skip-existing": { help: "leave out samples that the archive has; succeeds if none is left" },
  "replace": { help: "put each sample in place of the one that has its name" },
  "parity": {
    value: "PERCENT",
    range: [0, 100],
    help:
      "add this much erasure code, which heals damage (2 is usual; default: as the archive has)",
  },
  "password-file": {
    value: "FILE",
    help: "holds the ZIP password (default: GENOSEEK_ZIP_PASSWORD)",
  },
  "digests": { help: "store each contig's MD5 and sha512t24u, for refget" },
  "sample": {
    short: "s",
    value: "NAME",
    repeats: true,
    help: "needed where the archive has several; may be repeated, or a pattern with * and ?",
  },
  "all-samples": { help: "from every sample that has the region, as SAMPLE#REGION" },
  "region-file": {
    short: "r",
    value: "FILE",
    help: "read regions from FILE, one on each line; - answers each as it arrives",
  },
  "bed": { value: "FILE", help: "read regions from a BED file" },
  "gff": {
    value: "FILE",
    help: "read features from GFF3 or GTF: spliced, and on their own strand",
  },
  "feature": {
    value: "NAME",
    repeats: true,
    help: "of the GFF: an ID, a name, a type such as CDS, or TYPE:NAME (default: all)",
  },
  "stranded": { help: "print each BED feature on its own strand" },
  "names": { help: "title each feature with its name" },
  "split": { help: "join the blocks of BED12" },
  "continue": { short: "c", help: "warn of a region that is not there, and go on" },
  "upper": { help: "print the bases in upper case" },
  "reverse-complement": { short: "i", help: "print the reverse strand" },
  "width": {
    short: "n",
    value: "N",
    range: ANY,
    choices: ["input"],
    help:
      "bases on a line (60); 0 for one line; input for the original file's width, as in samtools 1.17 and later",
  },
  "offset": { value: "N", range: ANY, help: "skip this many bytes" },
  "length": { value: "N", range: ANY, help: "print at most this many bytes" },
  "prefix": { help: "put the sample's name before each header, as >SAMPLE#CONTIG" },
  "format": {
    value: "NAME",
    choices: ["bgzip", "2bit"],
    help: "write bgzip or 2bit, and not the original file",
  },
  "index": { help: "add a .fai and a .dict, and a .gzi for bgzip" },
  "dictionary": { short: "D", value: "FILE", help: "for a zstd file that was made with one" },
  "method": {
    value: "NAME",
    choices: ["store", "deflate", "zstd"],
    help: "for ZIP: store, deflate (default) or zstd",
  },
  "encrypt": { help: "for ZIP: AES-256" },
  "long": { help: "print a table with a header row, and more columns" },
  "identity": { value: "PERCENT", help: "the least that a gene's hit has (90)" },
  "coverage": { value: "PERCENT", help: "the least of a gene that a hit aligns (80)" },
  "mismatches": {
    value: "N",
    range: [0, 10],
    help: "match every query from end to end, with no gaps and at most N mismatches",
  },
  "primers": {
    value: "FORWARD,REVERSE",
    repeats: true,
    help: "find this pair's amplicons, of up to 10 kb",
  },
  "fasta": { help: "print the hits' bases, on the query's strand" },
  "flank": {
    value: "N",
    range: [0, 1_000_000],
    help: "as --fasta, with N more bases on each side",
  },
  "max-hits": {
    value: "N",
    range: [1, Number.MAX_SAFE_INTEGER],
    help: "fail if one query has more hits (1000000)",
  },
  "json": { help: "print JSON" },
  "port": { value: "N", range: [0, 65535], help: "default 8080; 0 takes any free one" },
  "host": { value: "ADDRESS", help: "default 127.0.0.1" },
  "cors": { value: "ORIGIN", repeats: true, help: "let pages from this origin read; * is any" },
  "find": { help: "let clients search, which reads the whole archive each time" },
  "no-sign-request": { help: "read a public bucket with no credentials" },
  "requester-pays": { help: "accept a requester-pays bucket's charges" },
  "storage-class": { value: "CLASS", help: "of the new object" },
  "kms-key": { value: "KEY", help: "encrypts the new object" },
  "quiet": { short: "q", help: "no progress bar or summary" },
  "help": { short: "h", help: "show this" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

type ValueOf<F> = F extends { range: unknown }
  ? number | (F extends { choices: readonly (infer Word)[] } ? Word : never)
  : F extends { choices: readonly (infer Choice)[] } ? Choice
  : F extends { repeats: true } ? string[]
  : F extends { value: string } ? string
  : boolean;

export type Flags = { readonly [Name in FlagName]?: ValueOf<typeof FLAGS[Name]> };
