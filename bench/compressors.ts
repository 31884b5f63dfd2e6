import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Digest, digestOfOutput } from "./check.ts";
import { sizeOf } from "./corpus.ts";
import { ABSENT, CORES } from "./machine.ts";
import { count } from "./report.ts";
import { type Command, type Cost, run } from "./run.ts";
import { BUN, type Runtime } from "./runtimes.ts";

export interface Compressor {
  /** The tool's name, then its settings. */
  readonly name: string;
  /** Set for a tool that does not promise the original bytes. */
  readonly mayLose?: boolean;
  pack(inputs: readonly string[], archive: string): Promise<Cost>;
  cat(archive: string): Command;
}

/** genoseek uses every core, so every peer that can is told to. */
const THREADS = `${CORES}`;

export function ours(name: string, runtime: Runtime = BUN, ...flags: string[]): Compressor {
  return {
    name,
    pack: (inputs, archive) => run(runtime.genoseek("pack", ...inputs, "-o", archive, ...flags)),
    cat: (archive) => runtime.genoseek("cat", archive),
  };
}

export const GENOSEEK: Compressor = ours("genoseek");

export const ZSTD: Compressor = {
  name: "zstd",
  pack: (inputs, archive) => run(["zstd", "-3", `-T${THREADS}`, ...inputs, "-o", archive]),
  cat: (archive) => ["zstd", "-dc", archive],
};

export const BGZIP: Compressor = {
  name: "bgzip",
  pack: (inputs, archive) => run(["bgzip", "-@", THREADS, "-c", ...inputs], { stdout: archive }),
  cat: (archive) => ["bgzip", "-@", THREADS, "-dc", archive],
};

export const NAF: Compressor = {
  name: "NAF",
  mayLose: true,
  pack: (inputs, archive) =>
    run(["ennaf", "--temp-dir", dirname(archive), "-o", archive, ...inputs]),
  cat: (archive) => ["unnaf", archive],
};

export const FFC: Compressor = {
  name: "FFC",
  pack: (inputs, archive) => run(["ffc", "-t", THREADS, "-i", ...inputs, "-o", archive]),
  cat: (archive) => ["ffc", "-d", "-t", THREADS, "-i", archive, "-o", "-"],
};

export function agc(...flags: string[]): Compressor {
  return {
    name: ["AGC", ...flags].join(" "),
    mayLose: true,
    // Without -d the archive holds the command line, and so depends on where the corpus is.
    pack: (inputs, archive) =>
      run(["agc", "create", "-d", "-t", THREADS, ...flags, "-o", archive, ...inputs]),
    cat: (archive) => ["agc", "getcol", "-t", THREADS, archive],
  };
}

export function mbgc(mode: string): Compressor {
  return {
    name: `MBGC ${mode}`,
    mayLose: true,
    pack(inputs, archive) {
      const list = `${archive}.list`;
      writeFileSync(list, inputs.map((path) => `${path}\n`).join(""));
      // Without -L it refuses uneven lines, and without -I it stores the corpus's path.
      return run(["mbgc", "c", mode, "-L", "-I", "-t", THREADS, list, archive]);
    },
    cat: (archive) => ["mbgc", "d", "-t", THREADS, archive, "-"],
  };
}

export function isPresent({ name }: Compressor): boolean {
  return !ABSENT.includes(name.split(" ")[0]);
}

/** Deletes the last archive first, so that no tool is timed while it frees one. */
export function packAnew(
  tool: Compressor,
  inputs: readonly string[],
  archive: string,
): Promise<Cost> {
  rmSync(archive, { force: true });
  return tool.pack(inputs, archive);
}

/** An archive that has been read back. */
export interface Packed {
  readonly size: number;
  readonly exact: boolean;
}

export async function readBack(
  tool: Compressor,
  archive: string,
  original: Digest,
): Promise<Packed> {
  const actual = await digestOfOutput(tool.cat(archive));
  const exact = `${actual}` === `${original}`;
  // Lost case and layout change the length little. More than that is a broken run.
  const excused = tool.mayLose && Math.abs(actual.size / original.size - 1) < 0.05;
  assert(exact || excused, `${tool.name} returned ${actual}, not ${original}`);
  return { size: sizeOf(archive), exact };
}

/** Undefined where the tool is absent. */
export async function roundTrip(
  tool: Compressor,
  inputs: readonly string[],
  archive: string,
  original: Digest,
): Promise<Packed | undefined> {
  if (!isPresent(tool)) return undefined;
  await packAnew(tool, inputs, archive);
  return readBack(tool, archive, original);
}

export function showPacked(packed: Packed | undefined): string {
  return packed ? `${packed.exact ? "" : "† "}${count(packed.size)}` : "absent";
}
