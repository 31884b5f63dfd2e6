// The inputs: the corpus of tools/genomes, the collections of `--collections`, and files made from them.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join, resolve } from "node:path";
import process from "node:process";
import { gzipSync } from "node:zlib";
import { writeChunks } from "./generate.ts";
import { CORES } from "./machine.ts";
import { OPTIONS, scaled } from "./options.ts";
import { run } from "./run.ts";
import { inRepository } from "./runtimes.ts";
import { DISK } from "./scratch.ts";
import { drafts } from "./simulate/drafts.ts";
import { writeSamples } from "./simulate/sample.ts";

const CORPUS = resolve(process.env.GENOSEEK_CORPUS ?? join(DISK, "genoseek-corpus"));
const DERIVED = join(DISK, "genoseek-derived");
const FASTA_SUFFIX = /\.(fa|fasta|fna|faa)$/;

/** FASTA files that are packed together. */
export interface FileSet {
  readonly name: string;
  readonly files: readonly string[];
}

/** Does nothing where the corpus is already there. */
export function getCorpus(): void {
  execFileSync(inRepository("tools/genomes"), [CORPUS], { stdio: [0, 2, 2] });
}

export function genome(name: string): string {
  return join(CORPUS, `${name}.fa`);
}

/** The files of a collection of the corpus. */
export function collection(name: string): string[] {
  return fastaIn(join(CORPUS, name));
}

/** In byte order, as `pack` takes a folder. */
function fastaIn(folder: string): string[] {
  return readdirSync(folder).filter((file) => FASTA_SUFFIX.test(file)).sort().map((file) =>
    join(folder, file)
  );
}

/** The name that `pack` gives a file's sample. */
export function sampleOf(path: string): string {
  return basename(path).replace(FASTA_SUFFIX, "");
}

export function sizeOf(...paths: readonly string[]): number {
  return paths.reduce((sum, path) => sum + statSync(path).size, 0);
}

/** A set for each FASTA file of a folder, and for each folder in it that has some. */
function setsIn(folder: string): FileSet[] {
  const folders = readdirSync(folder).sort().filter((name) =>
    statSync(join(folder, name)).isDirectory()
  );
  return [
    ...folders.map((name) => ({ name, files: fastaIn(join(folder, name)) })),
    ...fastaIn(folder).map((file) => ({ name: sampleOf(file), files: [file] })),
  ].filter(({ files }) => files.length > 0);
}

/** Below scale 1, a set of many files keeps that share of them, but no fewer than 12. */
function cutDown({ name, files }: FileSet): FileSet {
  return { name, files: files.slice(0, scaled(files.length, 12)) };
}

export function realSets(): FileSet[] {
  if (!OPTIONS.collections) return [];
  const sets = setsIn(OPTIONS.collections);
  if (sets.length === 0) throw new Error(`${OPTIONS.collections} holds no FASTA files`);
  return sets.map(cutDown);
}

/** big.fa is left out, as it only joins two of the others. */
export function corpusSets(): FileSet[] {
  return setsIn(CORPUS).filter(({ name }) => name !== "big").map(cutDown);
}

/** The real collection with the most files, or else as many simulated drafts as gono has. */
export async function mainCollection(): Promise<FileSet> {
  const [most] = realSets().sort((a, b) => b.files.length - a.files.length);
  if (most?.files.length > 1) return most;
  const count = scaled(1102, 12);
  const simulator = ["drafts", "sample", "species"].map((name) =>
    inRepository(`bench/simulate/${name}.ts`)
  );
  const folder = await derived(
    `drafts${count}`,
    simulator,
    (path) => writeSamples(drafts(count), path),
  );
  return { name: "simulated drafts", files: fastaIn(folder) };
}

/** A file or folder that is slow to make from `sources`, and so is kept until one of them changes. */
async function derived(
  name: string,
  sources: readonly string[],
  make: (path: string) => unknown,
): Promise<string> {
  const state = sources.map((path) => `${path} ${statSync(path).mtimeMs}`).join();
  const path = join(
    DERIVED,
    `${createHash("md5").update(state).digest("hex").slice(0, 8)}-${name}`,
  );
  if (existsSync(path)) return path;
  console.log(`  Making ${path}`);
  mkdirSync(DERIVED, { recursive: true });
  const partial = `${path}.${process.pid}.partial`;
  try {
    await make(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return path;
}

/** Copies of big.fa in one file: ten, at scale 1. */
export function bigCopies(): Promise<string> {
  const [big, copies] = [genome("big"), scaled(10, 2)];
  return derived(
    `big${copies}.fa`,
    [big],
    (path) => writeChunks(path, Array(copies).fill(readFileSync(big))),
  );
}

/** The same files, each through gzip at its default level. */
export async function gzipped({ files }: FileSet): Promise<string[]> {
  const within = (folder: string, file: string): string => join(folder, `${basename(file)}.gz`);
  const folder = await derived("gzip", files, (path) => {
    mkdirSync(path);
    for (const file of files) writeFileSync(within(path, file), gzipSync(readFileSync(file)));
  });
  return files.map((file) => within(folder, file));
}

/** The files as one `zstd -3` archive. */
export function asZstd({ files }: FileSet): Promise<string> {
  return derived(
    "all.zst",
    files,
    (stdout) => run(["zstd", "-3", `-T${CORES}`, "-c", ...files], { stdout }),
  );
}

/** A bgzip file, with its .fai and .gzi beside it. */
export async function asBgzip(file: string): Promise<string> {
  const folder = await derived("bgzip", [file], async (path) => {
    mkdirSync(path);
    await run(["bgzip", "-@", `${CORES}`, "-c", file], { stdout: join(path, "a.fa.gz") });
    await run(["samtools", "faidx", join(path, "a.fa.gz")]);
  });
  return join(folder, "a.fa.gz");
}

/** Makes every derived file now, so that a later run spends its time on measuring. */
export async function prepareInputs(): Promise<void> {
  const set = await mainCollection();
  await bigCopies();
  await asBgzip(genome("chrX"));
  await asZstd(set);
  await gzipped(set);
}
