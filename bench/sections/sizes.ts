import { readFileSync } from "node:fs";
import { digestOfFiles, runChecked } from "../check.ts";
import {
  AGC,
  type Compressor,
  EARLIER,
  GENOSEEK,
  isPresent,
  mbgc,
  NAF,
  roundTrip,
  ZSTD,
} from "../compressors.ts";
import { collection, corpusSets, type FileSet, realSets } from "../corpus.ts";
import { writeChunks } from "../generate.ts";
import { RECORDED, RECORDED_VERSIONS } from "../recorded.ts";
import { digestOfRegions, randomRegions, regionText } from "../regions.ts";
import { count, type Goal, goal, type Report, times } from "../report.ts";
import { genoseek } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

/** The most that each set may take, against MBGC `-m3`. */
const AGAINST_MBGC: Record<string, number> = {
  gono: 1.1,
  outbreak: 1.15,
  ncov: 1.25,
  c4: 1.25,
  lpa: 1.25,
  s16: 1.25,
  s16aln: 1,
  proteomes: 1.5,
};

const HEADING = [
  "Set",
  "Files",
  "FASTA",
  "genoseek",
  "Against MBGC",
  "MBGC -m3",
  "AGC",
  "NAF",
  "zstd -3",
  EARLIER ? "Earlier release" : "Format 1",
];

async function compare(
  { name, files }: FileSet,
  isReal: boolean,
  archive: string,
): Promise<{ row: string[]; goals: Goal[] }> {
  const original = await digestOfFiles(files);
  const { size } = await roundTrip(GENOSEEK, files, archive, original);
  const regions = randomRegions(files.slice(-1), 20);
  await runChecked(
    genoseek("get", archive, "-s", regions[0].sample, "--", ...regions.map(regionText)),
    digestOfRegions(regions),
  );

  async function peer(
    tool: Compressor | undefined,
    quoted?: number,
    flags?: string,
  ): Promise<{ size?: number; cell: string }> {
    if (isPresent(tool)) {
      const { size, exact } = await roundTrip(tool, files, archive, original);
      return { size, cell: `${exact ? "" : "† "}${count(size)}` };
    }
    return {
      size: quoted,
      cell: quoted ? `‡ ${count(quoted)}${flags ? ` (\`${flags}\`)` : ""}` : "",
    };
  }
  const recorded = RECORDED[name]?.fasta === original.size ? RECORDED[name] : undefined;
  const isOneFile = files.length === 1;
  // The corpus's single files are no collections, and MBGC would take minutes over them.
  const peers = {
    mbgc: await peer(isOneFile && !isReal ? undefined : mbgc("-m3"), recorded?.mbgc),
    agc: await peer(isOneFile ? undefined : AGC, recorded?.agc),
    naf: await peer(isOneFile ? NAF : undefined, recorded?.naf, recorded?.nafFlags),
    zstd: await peer(ZSTD),
    earlier: await peer(EARLIER, recorded?.format1),
  };
  const ratio = peers.mbgc.size && size / peers.mbgc.size;
  const row = [
    name,
    ...[files.length, original.size, size].map(count),
    ratio ? times(ratio) : "",
    ...Object.values(peers).map(({ cell }) => cell),
  ];
  console.log(`  ${row.join(" | ")}`);
  const goals = [
    goal(
      `${name}: against the earlier release`,
      peers.earlier.size && size / peers.earlier.size,
      "at most",
      1.01,
      times,
    ),
  ];
  if (name in AGAINST_MBGC) {
    goals.push(goal(`${name}: against MBGC`, ratio, "at most", AGAINST_MBGC[name], times));
  }
  return { row, goals };
}

async function table(caption: string, sets: readonly FileSet[], isReal: boolean): Promise<Report> {
  using out = scratch(TMPFS);
  const results = [];
  for (const set of sets) results.push(await compare(set, isReal, out.file("a.archive")));
  return {
    tables: [{ caption, rows: [HEADING, ...results.map(({ row }) => row)] }],
    goals: results.flatMap(({ goals }) => goals),
  };
}

async function joinedAgainstApart(): Promise<Report> {
  using out = scratch(TMPFS);
  const files = collection("saur");
  const original = await digestOfFiles(files);
  const joined = writeChunks(out.file("saur.fa"), files.map((file) => readFileSync(file)));
  const one = await roundTrip(GENOSEEK, [joined], out.file("a.gsk"), original);
  const many = await roundTrip(GENOSEEK, files, out.file("a.gsk"), original);
  const rows = [["Packed as", "Bytes"], ["A file each", count(many.size)], [
    "One file",
    count(one.size),
  ]];
  return {
    tables: [{ caption: `The ${files.length} genomes of saur:`, rows }],
    goals: [
      goal("saur: one file against a file each", one.size / many.size, "at most", 1.05, times),
    ],
  };
}

export async function* measure(): AsyncGenerator<Report> {
  const key =
    "in bytes. Of the peers, only AGC reads regions. † did not return the original bytes. " +
    `‡ is quoted from an earlier run of ${RECORDED_VERSIONS}, with AGC's best settings:`;
  const real = realSets();
  if (real.length > 0) yield await table(`Real collections, ${key}`, real, true);
  yield await table(
    real.length > 0 ? "The corpus, likewise:" : `The corpus, ${key}`,
    corpusSets(),
    false,
  );
  yield await joinedAgainstApart();
}
