// genoseek and its peers, behind one interface.

import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Digest, digestOfOutput } from "./check.ts";
import { sizeOf } from "./corpus.ts";
import { ABSENT, CORES } from "./machine.ts";
import { race } from "./race.ts";
import { type Command, type Cost, run } from "./run.ts";
import { BUN, RELEASE, type Runtime, RUNTIMES } from "./runtimes.ts";
import type { Scratch } from "./scratch.ts";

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
/** Under each runtime. The first is under Bun, and is the one that goals are set for. */
export const OURS: readonly Compressor[] = RUNTIMES.map((each) =>
  ours(`genoseek (${each.name})`, each)
);
export const EARLIER: Compressor | undefined = RELEASE && ours(RELEASE.name, RELEASE);

export const ZSTD: Compressor = {
  name: "zstd -3",
  pack: (inputs, archive) =>
    run(["zstd", "-3", `-T${THREADS}`, "-c", ...inputs], { stdout: archive }),
  cat: (archive) => ["zstd", "-dc", archive],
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

/** With its settings for bacteria. Without -d the archive would hold the command line. */
export const AGC: Compressor = {
  name: "AGC",
  mayLose: true,
  pack: (inputs, archive) =>
    run([
      "agc",
      "create",
      "-d",
      "-a",
      "-s",
      "1500",
      "-b",
      "500",
      "-t",
      THREADS,
      "-o",
      archive,
      ...inputs,
    ]),
  cat: (archive) => ["agc", "getcol", "-t", THREADS, archive],
};

/** `-m1` is its default mode, and `-m3` its smallest. */
export function mbgc(mode: "-m1" | "-m3"): Compressor {
  return {
    name: `MBGC ${mode}`,
    mayLose: true,
    pack(inputs, archive) {
      const list = `${archive}.list`;
      writeFileSync(list, inputs.map((path) => `${path}\n`).join(""));
      const source = inputs.length === 1 ? ["-i", inputs[0]] : [list];
      // Without -L it refuses uneven lines, and without -I it stores the inputs' paths.
      return run(["mbgc", "c", mode, "-L", "-I", "-t", THREADS, ...source, archive]);
    },
    // With more threads, it crashes on some archives.
    cat: (archive) => ["mbgc", "d", "-t", "1", archive, "-"],
  };
}

export function isPresent(tool: Compressor | undefined): tool is Compressor {
  return tool !== undefined && !ABSENT.includes(tool.name.split(" ")[0]);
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

export async function roundTrip(
  tool: Compressor,
  inputs: readonly string[],
  archive: string,
  original: Digest,
): Promise<Packed> {
  await packAnew(tool, inputs, archive);
  return readBack(tool, archive, original);
}

/** Where a race keeps a tool's archive. */
export function archiveOf(tool: Compressor, out: Scratch): string {
  return out.file(`${tool.name.replace(/\W/g, "")}.archive`);
}

export function racePacking(
  tools: readonly Compressor[],
  inputs: readonly string[],
  out: Scratch,
): Promise<Record<string, Cost>> {
  return race(
    Object.fromEntries(
      tools.map((tool) => [tool.name, () => packAnew(tool, inputs, archiveOf(tool, out))]),
    ),
  );
}
