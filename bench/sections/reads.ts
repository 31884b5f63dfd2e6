import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { CONNECTIONS } from "../../src/storage/coalesce.ts";
import { rangeServer } from "../../tests/support/range_server.ts";
import { Digest } from "../check.ts";
import { packChrX } from "../chr_x.ts";
import { randomRegions, regionList } from "../regions.ts";
import {
  count,
  duration,
  flatGoal,
  type Goal,
  goal,
  megabytes,
  quarterPeaks,
  type Report,
} from "../report.ts";
import { output } from "../run.ts";
import { RUNTIMES } from "../runtimes.ts";
import { scaled } from "../scale.ts";
import { scratch, TMPFS } from "../scratch.ts";

const [READS, AT_ONCE] = [scaled(100_000), 1000];
/** Smaller than the archive, so that frames are evicted and fetched again all the time. */
const CACHE = 8 << 20;

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const { archive, contig } = await packChrX(out);
  // Without a delay, no request would be seen to overlap another.
  await using server = await rangeServer({ archive }, { delay: 5 });
  const regions = randomRegions(contig, READS, 1);
  writeFileSync(out.file("regions"), regionList(regions));
  const expected = new Digest();
  for (const { bases } of regions) expected.add(bases);

  const rows = [["Runtime", "Time", "Requests", "Memory: 1st quarter", "2nd", "3rd", "4th"]];
  const goals: Goal[] = [];
  for (const { name, client } of RUNTIMES) {
    server.reset();
    const started = performance.now();
    const words = [`${server.url}/archive`, out.file("regions"), `${AT_ONCE}`, `${CACHE}`];
    const lines = (await output(client("many_reads", ...words))).trim().split("\n");
    const time = duration((performance.now() - started) / 1000);
    const batches = lines.map((line) => line.split(" ").map(Number));
    assert.equal(batches.at(-1)![0], expected.crc, `wrong bases under ${name}`);
    const memory = batches.map(([, resident]) => resident);
    rows.push([name, time, count(server.requests), ...quarterPeaks(memory).map(megabytes)]);
    goals.push(
      goal(`${name}: most requests at once`, server.mostAtOnce, "at most", CONNECTIONS, count),
      flatGoal(name, memory),
    );
  }
  const caption =
    `${count(READS)} 1 kb reads of chrX over HTTP, ${count(AT_ONCE)} at once on one ` +
    `open archive, with a cache of ${CACHE >> 20} MiB:`;
  return { tables: [{ caption, rows }], goals };
}
