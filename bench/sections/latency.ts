import { writeFileSync } from "node:fs";
import { rangeServer } from "../../tests/support/range_server.ts";
import { runChecked } from "../check.ts";
import { bgzipChrX, packChrX } from "../chr_x.ts";
import { denoGoals, WAYS } from "../installed.ts";
import { race } from "../race.ts";
import { digestOfRegions, randomRegions, regionList } from "../regions.ts";
import { count, duration, goal, kibibytes, type Report, times } from "../report.ts";
import type { Command, Cost } from "../run.ts";
import { BUN, EMPTY_SCRIPTS } from "../runtimes.ts";
import { scaled } from "../scale.ts";
import { scratch, TMPFS } from "../scratch.ts";

const DELAY = 30;
const MANY = scaled(1000);
const [OWN, GMOD] = ["genoseek (Bun)", "@gmod/indexedfasta"];

/** A request that waited for an answer is itself answered a whole delay later. */
function roundTrips(answerTimes: readonly number[]): number {
  let [trips, began] = [0, -Infinity];
  for (const time of answerTimes) {
    // Timers may fire a millisecond early.
    if (time - began >= DELAY - 1) [trips, began] = [trips + 1, time];
  }
  return trips;
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const { archive, contig } = await packChrX(out);
  const gz = await bgzipChrX(out);
  const files = { "x.gsk": archive, "x.gz": gz, "x.gz.fai": `${gz}.fai`, "x.gz.gzi": `${gz}.gzi` };
  let answerTimes: number[] = [];
  // The server looks a file up just as it answers.
  const watched = new Proxy(files, {
    get(target, name) {
      answerTimes.push(performance.now());
      return Reflect.get(target, name);
    },
  });
  await using server = await rangeServer(watched, { delay: DELAY });
  const [gsk, bgzip, list] = [`${server.url}/x.gsk`, `${server.url}/x.gz`, out.file("regions")];

  async function read(regionCount: number, rounds: number, commands: Record<string, Command>) {
    const regions = randomRegions(contig, regionCount, 1);
    writeFileSync(list, regionList(regions));
    const expected = digestOfRegions(regions);
    const traffic: Record<string, { trips: number; requests: number; bytes: number }> = {};
    const entries = Object.entries(commands).map((
      [name, command],
    ) => [name, async (): Promise<Cost> => {
      server.reset();
      answerTimes = [];
      const cost = await runChecked(command, expected);
      traffic[name] = {
        trips: roundTrips(answerTimes),
        requests: server.requests,
        bytes: server.bytes,
      };
      return cost;
    }]);
    const costs = await race({ ...Object.fromEntries(entries), ...EMPTY_SCRIPTS }, rounds);
    const rows = Object.entries(traffic).map(([name, { requests, bytes }]) => [
      name,
      duration(costs[name].seconds),
      count(requests),
      kibibytes(bytes),
    ]);
    return { costs, traffic, rows };
  }

  const own = Object.fromEntries(
    WAYS.map((way) => [`genoseek (${way.name})`, way.genoseek("get", gsk, "-r", list)]),
  );
  const cold = await read(1, 5, {
    ...own,
    samtools: ["samtools", "faidx", bgzip, "-r", list],
    [GMOD]: BUN.client("library", "gmod", "serial", bgzip, list),
  });
  const many = await read(MANY, 31, {
    ...own,
    [`${GMOD}, all at once`]: BUN.client("library", "gmod", "parallel", bgzip, list),
    "genoseek's library, one at a time": BUN.client("library", "genoseek", "serial", gsk, list),
    [`${GMOD}, one at a time`]: BUN.client("library", "gmod", "serial", bgzip, list),
  });

  const heading = ["Reader", "Time", "Requests", "Asked for"];
  const coldRows = cold.rows.map((row) => [...row, count(cold.traffic[row[0]].trips)]);
  const fewest = Math.min(cold.traffic.samtools.trips, cold.traffic[GMOD].trips);
  const gain = many.costs[`${GMOD}, one at a time`].seconds / many.costs[OWN].seconds;
  const label = `${count(MANY)} regions`;
  return {
    tables: [{
      caption: `One cold 1 kb region of chrX, with ${DELAY} ms added to each request. The peers ` +
        "read bgzip with its `.fai` and `.gzi`; samtools asks for open ranges and drops the rest:",
      rows: [[...heading, "Round trips"], ...coldRows],
    }, { caption: `${label}, at random:`, rows: [heading, ...many.rows] }],
    goals: [
      goal(
        "One region: round trips, against bgzip's fewest",
        cold.traffic[OWN].trips,
        "under",
        fewest,
        count,
      ),
      goal(`${label}: speed against ${GMOD}, one at a time`, gain, "at least", 5, times),
      ...denoGoals(label, many.costs),
    ],
  };
}
