import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { inRepository } from "./runtimes.ts";
import { DISK } from "./scratch.ts";

const CORPUS = resolve(process.env.GENOSEEK_CORPUS ?? join(DISK, "genoseek-corpus"));

/** Does nothing where the corpus is already there. */
export function getCorpus(): void {
  execFileSync(inRepository("tools/genomes"), [CORPUS], { stdio: [0, 2, 2] });
}

export function genome(name: string): string {
  return join(CORPUS, `${name}.fa`);
}

/** A collection's files, in byte order. */
export function collection(name: string): string[] {
  const files = readdirSync(join(CORPUS, name)).filter((file) => file.endsWith(".fa"));
  return files.sort().map((file) => join(CORPUS, name, file));
}

export function sizeOf(...paths: readonly string[]): number {
  return paths.reduce((sum, path) => sum + statSync(path).size, 0);
}

export interface Contig {
  readonly name: string;
  readonly bases: string;
}

/** Shares no code with genoseek, whose answers are checked against it. */
export function readContigs(path: string): Contig[] {
  return readFileSync(path, "latin1").slice(1).split("\n>").map((record) => ({
    name: /^\S*/.exec(record)![0],
    bases: record.slice(record.indexOf("\n")).replaceAll("\n", ""),
  }));
}
