import { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { digestOfFiles } from "../check.ts";
import { ours, roundTrip } from "../compressors.ts";
import { corpusSets, type FileSet, realSets, sizeOf } from "../corpus.ts";
import { randomBases, record, writeChunks } from "../generate.ts";
import { QUICK, scaled } from "../options.ts";
import { count, goal, type Report, times } from "../report.ts";
import { BUN } from "../runtimes.ts";
import { type Scratch, scratch, TMPFS } from "../scratch.ts";
import { diverge } from "../simulate/sample.ts";

/** The ends, the default, and both sides of each level at which the writer changes its method. */
const LEVELS = QUICK ? [9, 10] : [1, 3, 4, 9, 10, 19];
/** High levels are slow, so each set gives only as many of its first files as fit in this. */
const MOST_BYTES = scaled(100e6, 10e6);

/** Arrays of 1 Mb of copies of a unit, as in satellites, with a share of their bases changed. */
function tandemRepeats(name: string, units: number[], share: number, out: Scratch): FileSet {
  const random = new Random(1);
  const records = units.map((unit, i) => {
    const array = Buffer.alloc(1e6, randomBases(1, i, unit));
    diverge(array, share, random);
    return record(`array${i}`, array);
  });
  return { name, files: [writeChunks(out.file(`tandem${share}.fa`), records)] };
}

function firstFiles({ name, files }: FileSet): FileSet {
  let total = 0;
  const kept = files.filter((file) => (total += sizeOf(file)) <= MOST_BYTES);
  return { name: kept.length < files.length ? `${name}, first ${kept.length}` : name, files: kept };
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const tandem = [
    tandemRepeats("exact tandem repeats", [5, 37, 171], 0, out),
    tandemRepeats("diverged tandem repeats", [5, 37, 171, 2052, 5500], 0.01, out),
  ];
  const sets = [...realSets(), ...corpusSets(), ...tandem].map(firstFiles).filter(({ files }) =>
    files.length > 0
  );
  const rows = [["Set", ...LEVELS.map((level) => `Level ${level}`)]];
  const goals = [];
  for (const { name, files } of sets) {
    const original = await digestOfFiles(files);
    const sizes: number[] = [];
    for (const level of LEVELS) {
      const tool = ours(`level ${level}`, BUN, "--level", `${level}`);
      sizes.push((await roundTrip(tool, files, out.file("a.gsk"), original)).size);
    }
    rows.push([name, ...sizes.map(count)]);
    console.log(`  ${rows.at(-1)!.join(" | ")}`);
    const worst = Math.max(...sizes.map((size, i) => size / Math.min(size, ...sizes.slice(0, i))));
    goals.push(goal(`${name}: the worst level against a lower one`, worst, "at most", 1.01, times));
  }
  return { tables: [{ caption: "Bytes at each `--level`:", rows }], goals };
}
