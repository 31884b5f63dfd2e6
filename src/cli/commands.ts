import type { Command } from "./arguments.ts";

const READING = ["no-sign-request", "requester-pays"] as const;
const WRITING = ["part-size", ...READING, "storage-class", "kms-key", "quiet"] as const;
const PACKING = [
  "name",
  "inputs-from",
  "include",
  "to-fasta",
  "password-file",
  "codec",
  "level",
  "frame-size",
  "digests",
  "threads",
  "memory",
  ...WRITING,
] as const;

/** Each command loads its own code, and only that. */
export const COMMANDS: Record<string, Command> = {
  pack: {
    usage: "pack INPUT... -o ARCHIVE",
    summary: "Make an archive, with one sample for each input file",
    operands: [0, Infinity],
    flags: ["output", "force", ...PACKING],
    run: async (line) => (await import("./pack.ts")).runPack(line),
  },
  get: {
    usage: "get ARCHIVE [REGION...]",
    summary: "Print regions such as chr1:1,001-2,000, as samtools faidx does",
    operands: [1, Infinity],
    flags: [
      "sample",
      "all-samples",
      "region-file",
      "bed",
      "reverse-complement",
      "width",
      ...READING,
    ],
    run: async (line) => (await import("./get.ts")).runGet(line),
  },
  cat: {
    usage: "cat ARCHIVE [SAMPLE...]",
    summary: "Print the original bytes; SAMPLE may be a pattern with * and ?",
    operands: [1, Infinity],
    flags: ["offset", "length", "prefix", "threads", "dictionary", ...READING],
    run: async (line) => (await import("./cat.ts")).runCat(line),
  },
  extract: {
    usage: "extract ARCHIVE [SAMPLE...] -o DIR|FILE.zip",
    summary: "Write the original files to a folder or a ZIP; -o - prints a ZIP",
    operands: [1, Infinity],
    flags: [
      "output",
      "force",
      "format",
      "index",
      "method",
      "level",
      "encrypt",
      "password-file",
      "threads",
      "dictionary",
      ...WRITING,
    ],
    run: async (line) => (await import("./extract.ts")).runExtract(line),
  },
  ls: {
    usage: "ls ARCHIVE [SAMPLE]",
    summary: "List the samples, or one sample's contigs and their lengths",
    operands: [1, 2],
    flags: ["json", "dictionary", ...READING],
    run: async (line) => (await import("./inspect.ts")).runLs(line),
  },
  info: {
    usage: "info ARCHIVE",
    summary: "Show the format, the sizes, and what each sample costs",
    operands: [1, 1],
    flags: ["json", "dictionary", ...READING],
    run: async (line) => (await import("./inspect.ts")).runInfo(line),
  },
  verify: {
    usage: "verify ARCHIVE",
    summary: "Decode and check everything, and name what is damaged",
    operands: [1, 1],
    flags: ["threads", "dictionary", ...READING, "quiet"],
    run: async (line) => (await import("./inspect.ts")).runVerify(line),
  },
  append: {
    usage: "append ARCHIVE INPUT...",
    summary: "Add samples, compressed against those already there",
    operands: [1, Infinity],
    flags: PACKING,
    run: async (line) => (await import("./pack.ts")).runAppend(line),
  },
  merge: {
    usage: "merge ARCHIVE... -o ARCHIVE",
    summary: "Join archives without recompressing them",
    operands: [1, Infinity],
    flags: ["output", "force", ...WRITING],
    run: async (line) => (await import("./pack.ts")).runMerge(line),
  },
  serve: {
    usage: "serve ARCHIVE",
    summary: "Serve samples, regions, indexed FASTA and refget over HTTP",
    operands: [1, 1],
    flags: ["port", "host", "cors", ...READING],
    run: async (line) => (await import("./serve.ts")).runServe(line),
  },
};
