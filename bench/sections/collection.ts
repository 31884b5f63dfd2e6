import { digestOfFiles } from "../check.ts";
import {
  archiveOf,
  EARLIER,
  isPresent,
  mbgc,
  OURS,
  racePacking,
  readBack,
  ZSTD,
} from "../compressors.ts";
import { asZstd, gzipped, mainCollection, sizeOf } from "../corpus.ts";
import { scaled } from "../options.ts";
import { race } from "../race.ts";
import { costTable, count, goal, megabytes, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { scratch, TMPFS } from "../scratch.ts";

const [OWN] = OURS;
const MBGC = mbgc("-m1");
/** The earlier release is slow enough to be raced on this many files alone. */
const FIRST = scaled(300, 4);

export async function* measure(): AsyncGenerator<Report> {
  using out = scratch(TMPFS);
  const set = await mainCollection();
  const original = await digestOfFiles(set.files);
  const title = `${set.name}, ${count(set.files.length)} files and ${
    megabytes(sizeOf(...set.files))
  }`;
  const kinds = [
    { kind: "plain", files: set.files, againstEarlier: 0.45 },
    { kind: "gzipped", files: await gzipped(set), againstEarlier: 0.55 },
  ];

  for (const { kind, files } of kinds) {
    const costs = await racePacking([...OURS, MBGC].filter(isPresent), files, out);
    await readBack(OWN, archiveOf(OWN, out), original);
    const [own, peer] = [costs[OWN.name], costs[MBGC.name]];
    yield {
      tables: [
        costTable(`Packing ${title}, from ${kind} files:`, costs, peer ? MBGC.name : OWN.name),
      ],
      goals: [
        goal(
          `pack, ${kind}: time against MBGC`,
          peer && own.seconds / peer.seconds,
          "at most",
          1.25,
          times,
        ),
        goal(
          `pack, ${kind}: memory against MBGC`,
          peer && own.peak / peer.peak,
          "at most",
          1,
          times,
        ),
      ],
    };
  }

  const zstd = await asZstd(set);
  const cat = await race({
    ...Object.fromEntries(
      OURS.map((tool) => [tool.name, () => run(tool.cat(archiveOf(tool, out)))]),
    ),
    zstd: () => run(ZSTD.cat(zstd)),
  });
  yield {
    tables: [costTable("Unpacking all of it:", cat, "zstd")],
    goals: [
      goal("cat: time against zstd", cat[OWN.name].seconds / cat.zstd.seconds, "under", 1, times),
      goal("cat: peak memory", cat[OWN.name].peak, "under", 600e6, megabytes),
    ],
  };

  if (!EARLIER) return;
  for (const { kind, files, againstEarlier } of kinds) {
    const first = files.slice(0, FIRST);
    const costs = await racePacking([OWN, EARLIER], first, out);
    const ratio = costs[OWN.name].seconds / costs[EARLIER.name].seconds;
    yield {
      tables: [
        costTable(`Packing the first ${first.length}, from ${kind} files:`, costs, EARLIER.name),
      ],
      goals: [
        goal(`pack, ${kind}: against the earlier release`, ratio, "at most", againstEarlier, times),
      ],
    };
  }
}
