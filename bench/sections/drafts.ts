import type { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { scaled } from "../options.ts";
import { type Region, REGION_LENGTH, regionsOfText } from "../regions.ts";
import { count, goal, kibibytes, megabytes, type Report, times } from "../report.ts";
import { BUN, RUNTIMES } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";
import { drafts } from "../simulate/drafts.ts";
import type { Simulated } from "../simulate/sample.ts";
import { PACK_HEADING, packStreamed, readCold, searchAndAppend } from "../streamed.ts";

const SPECIES = 4;
const [FEW, MANY] = [scaled(2000, 8), scaled(20_000, 16)];
const READS = scaled(15, 5);
/** The default of `--memory`, and what a process may take beyond it. */
const MOST_MEMORY = 2 ** 31 + 300e6;

/** A series of drafts. As it is read, it keeps a region from each of some evenly spaced samples. */
function series(length: number) {
  const source = drafts(length + 1, { species: SPECIES });
  const random = new Random(1);
  const regions: Region[] = [];
  const next = (): Simulated => source.next().value;
  function* samples(): Generator<Simulated> {
    for (let i = 1; i <= length; i++) {
      const sample = next();
      if (i * READS >= (regions.length + 1) * length) {
        regions.push(...regionsOfText(sample.name, [...sample.data][0] as Buffer, 1, random));
      }
      yield sample;
    }
  }
  return { samples: samples(), regions, next };
}

export async function* measure(): AsyncGenerator<Report> {
  using out = scratch(TMPFS);
  const archive = out.file("a.gsk");
  const results = [];
  for (const length of [FEW, MANY]) {
    const { samples, regions, next } = series(length);
    const { cost, row } = await packStreamed(BUN, samples, archive);
    const rows = [PACK_HEADING, row];
    for (const runtime of length === FEW ? RUNTIMES.slice(1) : []) {
      rows.push((await packStreamed(runtime, series(length).samples, out.file("other.gsk"))).row);
    }
    const caption = `Packing ${
      count(length)
    } simulated drafts of ${SPECIES} species, shuffled, from a pipe:`;
    const memory = goal(
      `${count(length)} drafts: peak memory`,
      cost.peak,
      "at most",
      MOST_MEMORY,
      megabytes,
    );
    yield { tables: [{ caption, rows }], goals: [memory] };

    const { spread, table } = await readCold(archive, regions);
    results.push({ each: cost.seconds / length, cpuEach: cost.cpu / length, cold: spread.median });
    const [few, many] = results;
    const goals = !many ? [] : [
      goal("Growth of the time for each sample", many.each / few.each, "at most", 1.25, times),
      goal(
        "Growth of the CPU time for each sample",
        many.cpuEach / few.cpuEach,
        "at most",
        1.25,
        times,
      ),
      goal(
        "A cold region: round trips added",
        many.cold.trips - few.cold.trips,
        "at most",
        1,
        count,
      ),
      goal(
        "A cold region: bytes added",
        many.cold.bytes - few.cold.bytes,
        "at most",
        1 << 20,
        kibibytes,
      ),
    ];
    yield { tables: [table], goals };

    const query = regions.find(({ bases }) =>
      bases.length === REGION_LENGTH && !bases.includes("N")
    )!;
    yield await searchAndAppend(archive, query, next());
  }
}
